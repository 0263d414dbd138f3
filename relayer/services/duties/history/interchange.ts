// The interchange format of EIP-3076, version 5.
import { z } from "zod";
import { toHex } from "../../../core/common/bytes.js";
import { UserError } from "../../../core/common/errors.js";
import { hexBytes, integer } from "../../../core/common/fields.js";
import type { SigningHistory } from "./history.js";
import { NONE, type Marks } from "./rules.js";

const FORMAT_VERSION = 5;

export const interchangeSchema = z.object({
  metadata: z.object({
    interchange_format_version: integer().refine((version) => version === FORMAT_VERSION, `must be ${FORMAT_VERSION}`),
    genesis_validators_root: hexBytes(32).transform(toHex),
  }),
  data: z.array(
    z.object({
      pubkey: hexBytes(48).transform(toHex),
      signed_blocks: z.array(z.object({ slot: integer() })),
      signed_attestations: z.array(z.object({ source_epoch: integer(), target_epoch: integer() })),
    }),
  ),
});

export type Interchange = z.output<typeof interchangeSchema>;

function highest<T>(items: readonly T[], value: (item: T) => number): number {
  return items.reduce((most, item) => Math.max(most, value(item)), NONE);
}

/** Merges `interchange` into `history`, which can only raise its marks. Returns the number of validators named. */
export function importInterchange(history: SigningHistory, interchange: Interchange): number {
  history.bindTo(interchange.metadata.genesis_validators_root);
  // An entry with nothing in it is no history: storing it would exempt the validator from the floor for unknown keys.
  const entries = interchange.data.filter((entry) => entry.signed_blocks.length + entry.signed_attestations.length > 0);
  history.raise(
    entries.map(({ pubkey, signed_blocks, signed_attestations }): [string, Marks] => [
      pubkey,
      {
        sourceEpoch: highest(signed_attestations, (vote) => vote.source_epoch),
        targetEpoch: highest(signed_attestations, (vote) => vote.target_epoch),
        blockSlot: highest(signed_blocks, (block) => block.slot),
      },
    ]),
  );
  return new Set(entries.map(({ pubkey }) => pubkey)).size;
}

export function exportInterchange(history: SigningHistory): z.input<typeof interchangeSchema> {
  const root = history.chain();
  if (root === undefined)
    throw new UserError(`${history.file}: is empty: the node has not run and nothing was imported`);
  return {
    metadata: { interchange_format_version: String(FORMAT_VERSION), genesis_validators_root: root },
    data: history.allMarks().map(([pubkey, { sourceEpoch, targetEpoch, blockSlot }]) => ({
      pubkey,
      signed_blocks: blockSlot === NONE ? [] : [{ slot: String(blockSlot) }],
      signed_attestations:
        targetEpoch === NONE ? [] : [{ source_epoch: String(sourceEpoch), target_epoch: String(targetEpoch) }],
    })),
  };
}
