// What one of the pool's keys is worth to it, and whether the contract's state for that key is true.
import { equalBytes, fromHex } from "../../../core/common/bytes.js";
import { addressCredentials } from "../../../core/keys/deposit.js";
import { IncompleteError } from "../../../io/chain/incomplete.js";
import { fateOf, isSignedDeposit, type KeyView, type PoolBeacon } from "../../../io/chain/pool/beacon-view.js";
import { depositsFor, KeyState, TRIAL_DEPOSIT_GWEI, type PoolKey } from "../../../io/chain/pool/contracts.js";

export type Verdict = "confirmed" | "rejected" | "exited";

export interface Standing {
  gwei: bigint;
  slashedGwei: bigint;
  verdict: Verdict | undefined;
}

export interface Circumstances {
  beacon: Pick<PoolBeacon, "genesis">;
  vault: string;
  epoch: number;
  /** Taken from its balance, and not yet in the vault. */
  unpaidGwei: bigint;
  /** Whether its committee's nodes heed the pool's registration. */
  isServed: () => boolean;
}

/** Anyone can top a key up after its withdrawal, so a balance need never be zero. Less than this is not its stake. */
const LEAST_STAKE_GWEI = 16n * 10n ** 9n;

function lost({ state }: PoolKey): Standing {
  const verdict = state <= KeyState.Confirmed ? "rejected" : state <= KeyState.Exiting ? "exited" : undefined;
  return { gwei: 0n, slashedGwei: 0n, verdict };
}

/** Throws `IncompleteError` if the beacon node does not show all that the contract has sent for the key. */
export function standingOf(key: PoolKey, view: KeyView, { beacon, vault, epoch, ...rest }: Circumstances): Standing {
  const [withdrawalCredentials, signature] = [addressCredentials(vault), fromHex(key.signature)];
  const { validator } = view;
  const fate = fateOf(view, beacon);
  const sent = depositsFor(key);
  // Of what is queued, only the pool's own deposits count: nothing would show that a stranger's was missing from a reply.
  const queued = sent.filter((gwei) =>
    fate?.queued.some((it) => it.amountGwei === gwei && equalBytes(it.signature, signature)),
  );
  const gwei = queued.reduce((sum, it) => sum + it, (validator?.balanceGwei ?? 0n) + rest.unpaidGwei);
  if (fate && !equalBytes(fate.credentials, withdrawalCredentials)) return lost(key);

  // Until a validator is active, nothing can take from its balance. The chain drops only a deposit that is badly signed.
  const isShort = (validator?.activationEpoch ?? Infinity) > epoch && gwei < sent.reduce((sum, it) => sum + it);
  const trial = { publicKey: fromHex(key.publicKey), withdrawalCredentials, amountGwei: TRIAL_DEPOSIT_GWEI, signature };
  if (isShort && isSignedDeposit(trial, beacon))
    throw new IncompleteError(`the beacon node does not show all of the pool's deposits for ${key.publicKey}`);
  if (!fate) return lost(key);

  const slashedGwei = validator?.slashed && validator.withdrawableEpoch > epoch ? validator.balanceGwei : 0n;
  if (sent.length === 1) {
    if (!rest.isServed()) return lost(key);
    // One ether alone can never be withdrawn, so it counts again only once the key has been taken back.
    if (key.state === KeyState.Rejected) return { ...lost(key), verdict: "confirmed" };
    return { gwei, slashedGwei, verdict: key.state === KeyState.OnTrial ? "confirmed" : undefined };
  }
  const isWithdrawn = validator !== undefined && validator.withdrawableEpoch <= epoch && gwei < LEAST_STAKE_GWEI;
  const isTrue = isWithdrawn === (key.state === KeyState.Exited);
  return { gwei, slashedGwei, verdict: isTrue ? undefined : isWithdrawn ? "exited" : "confirmed" };
}
