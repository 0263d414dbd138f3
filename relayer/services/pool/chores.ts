// The pool's routine work. Each chore yields the calls that look due, one after another; the contracts have the last word.
import { ClusterOwner__factory, type RateFeed } from "../../../typechain/index.js";
import { toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { addressCredentials } from "../../core/keys/deposit.js";
import type { Call } from "../../io/chain/execution/account.js";
import { batchSize } from "../../io/chain/execution/gas.js";
import {
  KeyState,
  NONE,
  OPERATOR_STATUSES,
  poolVersion,
  readKeysFrom,
  type PoolKey,
} from "../../io/chain/pool/contracts.js";
import { vetKey, type VettingParts } from "./vetting.js";

export interface ChoreParts extends VettingParts {
  rateFeed?: RateFeed | undefined;
  /** As of the start of this pass. */
  keys: readonly PoolKey[];
  log: Logger;
}

export type Chore = (parts: ChoreParts) => AsyncGenerator<Call>;

/** How long an exit that was asked for may go unseen before it is asked for again, or forced again. */
const PATIENCE_EPOCHS = 4;
/** A forced exit's fee can be driven up by others, and what is paid over it is lost. */
const MOST_EXIT_FEE = 10n ** 15n;

async function* finalise({ pool: { token, queue, provider, addresses } }: ChoreParts): AsyncGenerator<Call> {
  const callOf = (count: number): Call => ({
    to: addresses.token,
    data: token.interface.encodeFunctionData("finalise", [count]),
  });
  for (;;) {
    const waiting = Number((await queue.lastRequest()) - (await queue.lastFinalised()));
    if (waiting <= 0) return;
    yield callOf(await batchSize(provider, undefined, waiting, callOf));
  }
}

async function* completeStakes({ pool, keys }: ChoreParts): AsyncGenerator<Call> {
  for (const { id, state } of keys)
    if (state === KeyState.Confirmed) yield pool.registry.completeStake.populateTransaction(id);
}

async function* beginStakes(parts: ChoreParts): AsyncGenerator<Call> {
  const { pool, log } = parts;
  const { registry, token } = pool;
  for (let id = await registry.nextStake(); id !== NONE && !(await token.paused()); id = await registry.nextStake()) {
    const key = required((await readKeysFrom(pool, Number(id), 1))[0], "key");
    const operator = await registry.getOperator(key.operatorId);
    // Read after the key, so that a removal cannot take keys that replaced it.
    if (operator.used >= operator.added || (await registry.keyIdAt(key.operatorId, operator.used)) !== id) return;
    const vetting = await vetKey(parts, key);
    // Another maintainer has staked it meanwhile.
    if ((await registry.nextStake()) !== id) return;
    if ("fault" in vetting) {
      log.error(
        { key: key.publicKey, operator: key.operatorId, reason: vetting.fault },
        "dropping a bad key, and those after it",
      );
      yield registry.removeKeys.populateTransaction(key.operatorId, operator.added, operator.added - operator.used);
    } else {
      yield registry.beginStake.populateTransaction(id, vetting.depositRoot, vetting.sharesData);
    }
  }
}

async function* requestExits({ pool: { registry } }: ChoreParts): AsyncGenerator<Call> {
  for (let [id] = await registry.nextExit(); id !== NONE; [id] = await registry.nextExit())
    yield registry.requestExit.populateTransaction(id);
}

/** Reminders are timed by the chain's own events, so several maintainers send no more of them than one. */
async function* chaseExits({ pool: { registry, vault, provider }, beacon, keys }: ChoreParts): AsyncGenerator<Call> {
  const exiting = keys.filter(({ state }) => state === KeyState.Exiting);
  const states = await beacon.validators(exiting.map(({ publicKey }) => publicKey));
  const head = required(await provider.getBlock("latest"), "block");
  const since = Math.max(head.number - PATIENCE_EPOCHS * beacon.slots.timing.slotsPerEpoch, 0);
  for (const { id, publicKey, exitRequestedAt } of exiting) {
    if (states.find((it) => it.publicKey === publicKey)?.status !== "active_ongoing") continue;
    if (head.timestamp >= exitRequestedAt + Number((await registry.parameters()).exitDeadline)) {
      const value = 2n * (await vault.exitFee());
      const isForced = (await registry.queryFilter(registry.filters.ExitForced(id), since)).length > 0;
      if (!isForced && value <= MOST_EXIT_FEE) yield registry.forceExit.populateTransaction(id, { value });
    } else if ((await registry.queryFilter(registry.filters.ExitRequested(id), since)).length === 0) {
      yield registry.repeatExit.populateTransaction(id);
    }
  }
}

const hasLeft = (status: bigint): boolean => status >= OPERATOR_STATUSES.indexOf("ejected");

/** A key cannot be registered again, so the oracle's word that it is closed is checked first. */
async function trulyClosed({ pool, beacon }: ChoreParts, keys: readonly PoolKey[], isOut: boolean): Promise<PoolKey[]> {
  const ours = toHex(addressCredentials(pool.addresses.vault));
  const states = new Map((await beacon.validators(keys.map((it) => it.publicKey))).map((it) => [it.publicKey, it]));
  return keys.filter(({ publicKey, state }) => {
    const validator = states.get(publicKey);
    if (validator && validator.withdrawalCredentials !== ours) return true;
    return state === KeyState.Rejected ? isOut : validator?.status.startsWith("withdrawal");
  });
}

async function* tendClusters(parts: ChoreParts): AsyncGenerator<Call> {
  const { pool, network, keys } = parts;
  const { registry, provider } = pool;
  const canEject = (await poolVersion(pool)) > 1;
  const { runwayBlocks } = await registry.parameters();
  for (const [id, operator] of (await registry.getOperators()).entries()) {
    const { clusterOwner: owner } = operator;
    if (BigInt(owner) === 0n) continue;
    const cluster = ClusterOwner__factory.connect(owner, provider);
    if (canEject && !hasLeft(operator.status) && !(await cluster.hasQuorum()))
      yield registry.removeInvalidOperator.populateTransaction(id);
    if (operator.used === 0n) continue;
    const { validatorCount } = await network.contract.getCluster(owner, [...(await cluster.committee())]);
    const gone =
      validatorCount > operator.used - operator.exited
        ? keys.filter((key) => key.operatorId === id && key.state >= KeyState.Exited)
        : [];
    for (const key of await trulyClosed(parts, gone, hasLeft(operator.status)))
      if (await network.contract.getValidator(owner, key.publicKey))
        yield registry.deregister.populateTransaction(key.id);
    const { amount, liquidated } = await cluster.need(0, runwayBlocks / 2n);
    if (operator.used > operator.exited && (amount > 0n || liquidated)) yield registry.topUp.populateTransaction(id);
  }
}

async function* distributeFees({ pool: { token, registry, addresses } }: ChoreParts): AsyncGenerator<Call> {
  if ((await token.sharesOf(addresses.registry)) > 0n) yield registry.distributeFees.populateTransaction();
}

async function* sendRate({ pool: { token }, rateFeed }: ChoreParts): AsyncGenerator<Call> {
  if (rateFeed && BigInt(await rateFeed.sender()) !== 0n && (await rateFeed.lastSent()) < (await token.reportedAt()))
    yield rateFeed.send.populateTransaction();
}

/** In order: the queue is paid before anything is staked, and fees are shared before exits change who earned them. */
export const CHORES = {
  finalise,
  completeStakes,
  beginStakes,
  distributeFees,
  requestExits,
  chaseExits,
  tendClusters,
  sendRate,
} satisfies Record<string, Chore>;
