import type { routes } from "@lodestar/api";
import { signedBlockToSignedHeader } from "@lodestar/state-transition";
import { equalBytes } from "../../../core/common/bytes.js";
import type { DevChain, ChainBlock } from "../chain.js";
import { blockOf, metaAt, parseHex } from "./ids.js";
import { found, type Handlers } from "./routes.js";

function headerOf({ root, signed, state }: ChainBlock): routes.beacon.BlockHeaderResponse {
  return { root, canonical: true, header: signedBlockToSignedHeader(state.epochCtx.config, signed) };
}

export function blockHandlers(chain: () => DevChain): Handlers<routes.beacon.Endpoints> {
  const read = <T>(id: string | number, pick: (block: ChainBlock) => T) => {
    const block = blockOf(chain(), id);
    const version = chain().config.getForkName(block.slot);
    return { data: pick(block), meta: { ...metaAt(chain(), block.slot), version } };
  };
  return {
    getBlockV2: ({ blockId }) => read(blockId, ({ signed }) => signed),
    getBlockRoot: ({ blockId }) => read(blockId, ({ root }) => ({ root })),
    getBlockAttestationsV2: ({ blockId }) => read(blockId, ({ signed }) => signed.message.body.attestations),
    getSignedExecutionPayloadEnvelope: ({ blockId }) =>
      read(blockId, ({ envelope }) => found(envelope?.signed, `the envelope of block ${blockId}`)),
    getBlockHeader: ({ blockId }) => read(blockId, headerOf),
    getBlockHeaders({ slot, parentRoot }) {
      const parent = parentRoot === undefined ? undefined : parseHex("parent root", parentRoot, 32);
      const block = chain().findBlock(
        (each) =>
          (slot === undefined || each.slot === slot) &&
          (parent === undefined || equalBytes(each.signed.message.parentRoot, parent)),
      );
      return { data: block ? [headerOf(block)] : [], meta: metaAt(chain(), block?.slot ?? Infinity) };
    },
  };
}
