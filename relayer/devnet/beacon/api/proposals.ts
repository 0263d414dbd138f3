// The blocks that proposers ask for, and the envelopes of those that are self-built.
import type { routes } from "@lodestar/api";
import { beaconBlockToBlinded, computeBlockRewards } from "@lodestar/state-transition";
import { ProducedBlockSource } from "@lodestar/types";
import { buildBlock, buildGloasBlock } from "../block-builder.js";
import type { DevChain } from "../chain.js";
import { blockRootOf, isGloas, withParentPayload, type BeaconState, type Block } from "../forks.js";
import type { DevNode } from "../node.js";
import { randaoSigningRoot } from "../signing.js";
import { verifySignature } from "../verify/signature.js";
import type { BlockRequestRoutes } from "./block-request.js";
import { badRequestUnless, checkVersion, found, type Handlers } from "./routes.js";

type Routes = routes.validator.Endpoints;
type Asked = Pick<Routes["produceBlockV3"]["args"], "slot" | "randaoReveal" | "skipRandaoVerification">;

const WEI_PER_GWEI = 10n ** 9n;

/** Gives the state on which the block is to be built. */
function checkRequest(chain: DevChain, { slot, randaoReveal, skipRandaoVerification }: Asked): BeaconState {
  badRequestUnless(slot > chain.head.slot, `the head is at slot ${chain.head.slot} already`);
  badRequestUnless(slot <= chain.currentSlot + 1, `slot ${slot} is in the future`);
  const state = chain.advance(chain.head, slot);
  if (!skipRandaoVerification) {
    const [signers, root] = [[state.epochCtx.getBeaconProposer(slot)], randaoSigningRoot(chain.config, slot)];
    verifySignature(chain, "RANDAO reveal", { signers, root, signature: randaoReveal });
  }
  return state;
}

async function consensusValueOf(block: Block, before: BeaconState): Promise<bigint> {
  const { total } = await computeBlockRewards(before.epochCtx.config, block, withParentPayload(before, block));
  return BigInt(total) * WEI_PER_GWEI;
}

export function proposalHandlers(nodeOf: () => DevNode): Handlers<Routes> {
  return {
    /** The block is a builder's, and so blinded, whenever its proposer has registered and does not decline it. */
    async produceBlockV3(asked) {
      const node = nodeOf();
      const { chain, pools } = node;
      const { slot, randaoReveal, graffiti = "", builderBoostFactor } = asked;
      badRequestUnless(!isGloas(chain.config, slot), `slot ${slot} is under Gloas: use version 4 of this route`);
      const state = checkRequest(chain, asked);
      const proposer = state.epochCtx.getBeaconProposer(slot);
      const registration = builderBoostFactor === 0n ? undefined : pools.registrations.get(proposer);
      const block = buildBlock(node, { slot, randaoReveal, graffiti, registration });
      return {
        data: registration ? beaconBlockToBlinded(chain.config, block) : { block, kzgProofs: [], blobs: [] },
        meta: {
          version: chain.config.getForkName(slot),
          executionPayloadBlinded: registration !== undefined,
          executionPayloadSource: registration ? ProducedBlockSource.builder : ProducedBlockSource.engine,
          executionPayloadValue: 0n,
          consensusBlockValue: await consensusValueOf(block, state),
        },
      };
    },

    getExecutionPayloadEnvelope({ slot, beaconBlockRoot }) {
      const { chain, envelopes } = nodeOf();
      const envelope = envelopes.selfBuilt(beaconBlockRoot);
      const data = found(envelope?.payload.slotNumber === slot ? envelope : undefined, "envelope");
      return { data, meta: { version: chain.config.getForkName(slot) } };
    },
  };
}

export function gloasProposalHandlers(nodeOf: () => DevNode): Handlers<BlockRequestRoutes> {
  return {
    /** The chain's own payloads earn nothing, so any bid wins that the proposer does not decline. */
    async produceBlockV4(asked, version) {
      const node = nodeOf();
      const { chain, envelopes } = node;
      const { slot, randaoReveal, graffiti = "", includePayload, builderConfig } = asked;
      badRequestUnless(isGloas(chain.config, slot), `slot ${slot} is before Gloas: use version 3 of this route`);
      checkVersion(chain, version, [slot]);
      badRequestUnless(builderConfig.builders.length === 0, "builders: this chain asks no builder by URL");
      const state = checkRequest(chain, asked);
      const leastBidGwei = builderConfig.builderBoostFactor === 0n ? Infinity : Number(builderConfig.minBid);
      const block = buildGloasBlock(node, { slot, randaoReveal, graffiti, leastBidGwei });
      const envelope = includePayload ? envelopes.selfBuilt(blockRootOf(chain.config, block)) : undefined;
      return {
        data: envelope ? { block, executionPayloadEnvelope: envelope, kzgProofs: [], blobs: [] } : block,
        meta: {
          version: chain.config.getForkName(slot),
          executionPayloadIncluded: envelope !== undefined,
          executionPayloadValue: BigInt(block.body.signedExecutionPayloadBid.message.value) * WEI_PER_GWEI,
          consensusBlockValue: await consensusValueOf(block, state),
        },
      };
    },
  };
}
