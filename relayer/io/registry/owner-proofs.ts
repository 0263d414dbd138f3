import { setImmediate } from "node:timers/promises";
import { fromHex } from "../../core/common/bytes.js";
import { ownershipMessage, parseSharesData } from "../../core/keys/shares.js";
import { verifyAll, verifySignature, type Signed } from "../../core/keys/threshold.js";
import type { ArgsOf, EventBlock, RegistryEvent } from "./events.js";

interface Proof extends Signed {
  event: RegistryEvent;
}

/** Large enough to halve the cost of a check, and small enough that duties wait only tens of milliseconds. */
const BATCH = 32;

function ownerSignature({ shares, operatorIds }: ArgsOf<"ValidatorAdded">): Uint8Array | undefined {
  try {
    return parseSharesData(fromHex(shares), operatorIds.map(Number)).ownerSignature;
  } catch {
    return undefined;
  }
}

function* proofsIn(blocks: readonly EventBlock[], firstNonce: (owner: string) => number): Generator<Proof> {
  const nonces = new Map<string, number>();
  for (const event of blocks.flatMap(({ events }) => events)) {
    if (event.name !== "ValidatorAdded") continue;
    const { owner, publicKey } = event.args;
    const nonce = nonces.get(owner) ?? firstNonce(owner);
    nonces.set(owner, nonce + 1);
    const signature = ownerSignature(event.args);
    if (signature)
      yield { event, publicKey: fromHex(publicKey), message: ownershipMessage({ owner, nonce }), signature };
  }
}

/** The registrations in `blocks` whose owner signature holds. `firstNonce` gives an owner's nonce before them. */
export async function provenRegistrations(
  blocks: readonly EventBlock[],
  firstNonce: (owner: string) => number,
): Promise<Set<RegistryEvent>> {
  const proven = new Set<RegistryEvent>();
  const proofs = proofsIn(blocks, firstNonce);
  for (;;) {
    const batch: Proof[] = [];
    for (let next = proofs.next(); !next.done; next = proofs.next()) {
      if (batch.push(next.value) === BATCH) break;
    }
    if (batch.length === 0) return proven;
    const valid = verifyAll(batch)
      ? batch
      : batch.filter((it) => verifySignature(it.publicKey, it.message, it.signature));
    for (const { event } of valid) proven.add(event);
    await setImmediate();
  }
}
