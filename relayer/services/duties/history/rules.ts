// The "minimal" strategy of EIP-3076: keep only the highest values signed, and sign nothing that is not above them.
// It refuses all that is slashable, and costs the same after years as on the first day.

/** Below every epoch and slot: nothing of this kind has been signed. */
export const NONE = -1;

export interface Marks {
  sourceEpoch: number;
  targetEpoch: number;
  blockSlot: number;
}

export const NO_MARKS: Marks = { sourceEpoch: NONE, targetEpoch: NONE, blockSlot: NONE };

/** The part of a message that can make it slashable. */
export type Slashable =
  { kind: "attestation"; sourceEpoch: number; targetEpoch: number } | { kind: "block"; slot: number };

/** Why signing `message` could be slashable, or nothing if it is safe. */
export function refusal(marks: Marks, message: Slashable): string | undefined {
  if (message.kind === "block") {
    return message.slot > marks.blockSlot
      ? undefined
      : `slot ${message.slot} is not above slot ${marks.blockSlot} in the signing history`;
  }
  const { sourceEpoch, targetEpoch } = message;
  if (sourceEpoch > targetEpoch) return `source epoch ${sourceEpoch} is after target epoch ${targetEpoch}`;
  if (targetEpoch <= marks.targetEpoch) {
    return `target epoch ${targetEpoch} is not above epoch ${marks.targetEpoch} in the signing history`;
  }
  if (sourceEpoch < marks.sourceEpoch) {
    return `source epoch ${sourceEpoch} is below epoch ${marks.sourceEpoch} in the signing history`;
  }
  return undefined;
}

export function marksOf(message: Slashable): Marks {
  return message.kind === "block"
    ? { ...NO_MARKS, blockSlot: message.slot }
    : { sourceEpoch: message.sourceEpoch, targetEpoch: message.targetEpoch, blockSlot: NONE };
}

/**
 * Marks that cover whatever another setup could have signed up to the end of `epoch`. Before genesis that is nothing. No
 * vote has a source above what the chain has `justified` since, and a higher floor would bar every vote until it finalises.
 */
export function floorAt(epoch: number, slotsPerEpoch: number, justified = Infinity): Marks {
  if (epoch < 0) return NO_MARKS;
  const sourceEpoch = Math.max(Math.min(epoch - 1, justified), 0);
  return { sourceEpoch, targetEpoch: epoch, blockSlot: (epoch + 1) * slotsPerEpoch - 1 };
}

/** Whether the marks are exactly a floor, with nothing signed since, for an epoch above `epoch`. */
export function isFloorAbove(marks: Marks, epoch: number, slotsPerEpoch: number): boolean {
  const floor = floorAt(marks.targetEpoch, slotsPerEpoch);
  return marks.targetEpoch > epoch && marks.sourceEpoch === floor.sourceEpoch && marks.blockSlot === floor.blockSlot;
}
