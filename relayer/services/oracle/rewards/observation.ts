// A member's observation of a rewards round, and what follows from a quorum of them.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { concatBytes, fromHex, toHex } from "../../../core/common/bytes.js";

/** What a member saw of one validator's decided duties on one day. */
export const DayVerdict = { Enough: 0, TooFew: 1, Unknown: 2 } as const;
export type DayVerdict = (typeof DayVerdict)[keyof typeof DayVerdict];

export interface RewardsObservation {
  /** The hash of the plan's rules, the earlier amounts and all that came from the chains. */
  chainHash: string;
  /** One `DayVerdict` for each question that the chains leave open. */
  views: Uint8Array;
}

/** The hash, and the number of views. */
const HEADER_BYTES = 36;
const VIEWS_PER_BYTE = 4;

export function encodeObservation({ chainHash, views }: RewardsObservation): Uint8Array {
  const packed = new Uint8Array(Math.ceil(views.length / VIEWS_PER_BYTE));
  views.forEach((view, at) => (packed[at >> 2] = (packed[at >> 2] ?? 0) | (view << (2 * (at & 3)))));
  const count = Buffer.alloc(4);
  count.writeUInt32BE(views.length);
  return concatBytes([fromHex(chainHash), count, deflateRawSync(packed)]);
}

function unpack(observation: Uint8Array, count: number): Uint8Array[] {
  const length = Math.ceil(count / VIEWS_PER_BYTE);
  try {
    const packed = inflateRawSync(observation.subarray(HEADER_BYTES), { maxOutputLength: length + 1 });
    return packed.length === length ? [packed] : [];
  } catch {
    return [];
  }
}

/**
 * Among more than `faulty` members, one is honest. So the chain hash is one that an honest member has; a day is lost
 * only if an honest member saw too few duties; and it is paid only if an honest member watched it.
 */
export function combine(observations: readonly Uint8Array[], faulty: number): RewardsObservation | undefined {
  const byHeader = Map.groupBy(
    observations.filter(({ length }) => length >= HEADER_BYTES),
    (observation) => toHex(observation.subarray(0, HEADER_BYTES)),
  );
  const [header = "", agreeing = []] = [...byHeader].sort(([, a], [, b]) => b.length - a.length)[0] ?? [];
  // Checked before anything is inflated, since the count is what bounds the size.
  if (agreeing.length <= faulty) return undefined;
  const count = Number(`0x${header.slice(66)}`);
  const accounts = agreeing.flatMap((observation) => unpack(observation, count));
  if (accounts.length <= faulty) return undefined;

  const views = new Uint8Array(count).map((_, at) => {
    let [watched, tooFew] = [0, 0];
    for (const packed of accounts) {
      const view = ((packed[at >> 2] ?? 0) >> (2 * (at & 3))) & 3;
      if (view === DayVerdict.Enough || view === DayVerdict.TooFew) watched++;
      if (view === DayVerdict.TooFew) tooFew++;
    }
    if (watched <= faulty) return DayVerdict.Unknown;
    return tooFew > faulty ? DayVerdict.TooFew : DayVerdict.Enough;
  });
  return { chainHash: header.slice(0, 66), views };
}
