// The ways in which a request names a block, a state or a validator.
import { computeStartSlotAtEpoch } from "@lodestar/state-transition";
import { equalBytes, fromHex } from "../../../core/common/bytes.js";
import type { DevChain, ChainBlock, BeaconState } from "../chain.js";
import { badRequestUnless, found } from "./routes.js";

type Id = string | number;

const isName = (id: Id): id is "head" | "genesis" | "justified" | "finalized" =>
  id === "head" || id === "genesis" || id === "justified" || id === "finalized";

export function parseHex(what: string, text: string, bytes: number): Uint8Array {
  badRequestUnless(new RegExp(`^0x[0-9a-fA-F]{${bytes * 2}}$`).test(text), `invalid ${what}: ${text.slice(0, 100)}`);
  return fromHex(text);
}

function slotOrRoot(what: string, id: Id): number | Uint8Array {
  return /^\d+$/.test(String(id)) ? Number(id) : parseHex(what, String(id), 32);
}

export function blockOf(chain: DevChain, id: Id): ChainBlock {
  if (isName(id)) return chain[id];
  const key = slotOrRoot("block id", id);
  if (typeof key !== "number") return found(chain.blockByRoot(key), `block ${id}`);
  const latest = chain.latestAt(key);
  return found(latest.slot === key ? latest : undefined, `block ${id}`);
}

export function stateOf(chain: DevChain, id: Id): BeaconState {
  if (id === "head" || id === "genesis") return chain[id].state;
  if (isName(id)) {
    const { finalizedCheckpoint, currentJustifiedCheckpoint } = chain.head.state;
    const { epoch } = id === "finalized" ? finalizedCheckpoint : currentJustifiedCheckpoint;
    return chain.advance(chain[id], computeStartSlotAtEpoch(epoch));
  }
  const key = slotOrRoot("state id", id);
  if (typeof key === "number") return found(key <= chain.currentSlot ? chain.stateAt(key) : undefined, `state ${id}`);
  const block = chain.findBlock(({ signed }) => equalBytes(signed.message.stateRoot, key));
  return found(block, `state ${id}`).state;
}

/** The indices of those that `state` has, in order. No ids means every validator. */
export function indicesOf(state: BeaconState, ids: readonly Id[] = []): number[] {
  const count = state.validators.length;
  if (ids.length === 0) return Array.from({ length: count }, (_, index) => index);
  const indices = ids.map((id) =>
    /^\d+$/.test(String(id)) ? Number(id) : state.epochCtx.getValidatorIndex(parseHex("validator id", String(id), 48)),
  );
  return [...new Set(indices)]
    .filter((index): index is number => index !== null && index < count)
    .sort((a, b) => a - b);
}

export function metaAt(chain: DevChain, slot: number): { executionOptimistic: false; finalized: boolean } {
  const finalized = slot <= computeStartSlotAtEpoch(chain.head.state.finalizedCheckpoint.epoch);
  return { executionOptimistic: false, finalized };
}
