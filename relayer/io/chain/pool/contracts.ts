import type { Result } from "ethers";
import {
  BraidPool__factory,
  PoolRegistry__factory,
  PoolVault__factory,
  WithdrawalQueue__factory,
  WrappedStake__factory,
  type BraidPool,
  type PoolRegistry,
  type PoolVault,
  type WithdrawalQueue,
  type WrappedStake,
} from "../../../../typechain/index.js";
import { UserError } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import type { Deployment } from "../deployment.js";
import type { ExecutionProvider } from "../execution/provider.js";
import { decodeWith } from "../execution/revert.js";
import { explainRevert } from "../network/explain.js";
import { requestEach } from "../requests.js";

export const KeyState = {
  Removed: 0,
  Unused: 1,
  OnTrial: 2,
  Confirmed: 3,
  Staked: 4,
  Exiting: 5,
  Exited: 6,
  Rejected: 7,
} as const;
export const OPERATOR_STATUSES = ["inactive", "active", "jailed", "ejected", "unstaked"] as const;
export const TRIAL_DEPOSIT_GWEI = 10n ** 9n;
const REST_OF_STAKE_GWEI = 31n * 10n ** 9n;
export const OLDER_POOL =
  "This pool is the older version, 1, which has known faults and cannot be upgraded; see docs/pool.md.";
/** What the registry gives where nothing is due. */
export const NONE = 2n ** 32n - 1n;

const KEYS_PER_CALL = 500;

export interface Pool {
  addresses: NonNullable<Deployment["pool"]>;
  provider: ExecutionProvider;
  token: BraidPool;
  registry: PoolRegistry;
  queue: WithdrawalQueue;
  vault: PoolVault;
  wrapper: WrappedStake;
}

export function poolOf({ pool: addresses }: Deployment, provider: ExecutionProvider): Pool {
  if (!addresses) throw new UserError("the deployment has no pool; `hardhat pool deploy` adds one");
  return {
    ...{ addresses, provider },
    token: BraidPool__factory.connect(addresses.token, provider),
    registry: PoolRegistry__factory.connect(addresses.registry, provider),
    queue: WithdrawalQueue__factory.connect(addresses.queue, provider),
    vault: PoolVault__factory.connect(addresses.vault, provider),
    wrapper: WrappedStake__factory.connect(addresses.wrapper, provider),
  };
}

/** Ether sent to an address without code is simply lost, so the record is checked first. */
export async function connectPool(deployment: Deployment, provider: ExecutionProvider): Promise<Pool> {
  const pool = poolOf(deployment, provider);
  const registry = await pool.token.registry().catch((error: unknown) => {
    if (error instanceof UserError) throw error;
  });
  if (registry !== pool.addresses.registry)
    throw new UserError(`the deployment's pool, ${pool.addresses.token}, is not a pool with that registry`);
  return pool;
}

/** The first has no function for it. Its code tells, where a call that fails might only show a bad endpoint. */
export async function poolVersion({ token, provider, addresses }: Pool): Promise<number> {
  const { selector } = token.interface.getFunction("VERSION");
  return (await provider.getCode(addresses.token)).includes(selector.slice(2)) ? Number(await token.VERSION()) : 1;
}

/** For a service as it starts. An endpoint that is down will be reported by the work that needs it. */
export async function warnIfOlder(pool: Pool, log: Logger): Promise<void> {
  if ((await poolVersion(pool).catch(() => undefined)) === 1) log.warn(OLDER_POOL);
}

const decodeOwn = decodeWith(
  ...[BraidPool__factory, PoolRegistry__factory, WithdrawalQueue__factory].map((it) => it.createInterface()),
);
const WORDS: Record<string, string> = {
  EnforcedPause: "the pool is paused",
  NotAllowed: "this account may not do that",
  AccessControlUnauthorizedAccount: "this account lacks the role for that",
  InvalidParameters: "a value is out of bounds",
  ERC20InsufficientBalance: "the account holds too few tokens",
  LossOverLimit: "a loss has been reported that is over the pool's limit, and is not booked yet",
  RoleCannotBeRenounced: "only another holder can take the governance role away",
  InvalidKey: "a key is malformed, or is in the pool already",
  WrongPosition: "the operator's keys have changed meanwhile",
  WrongStatus: "the operator has left the pool",
};

export const decodePoolRevert: typeof decodeOwn = (data) => {
  const revert = decodeOwn(data);
  return revert ? { ...revert, words: WORDS[revert.name] } : explainRevert(data);
};

export interface PoolKey {
  id: number;
  publicKey: string;
  signature: string;
  operatorId: number;
  state: number;
  addedIn: number;
  exitRequestedAt: number;
}

/** The deposits that the pool has made for a key, in gwei. */
export function depositsFor({ state }: PoolKey): bigint[] {
  if (state < KeyState.OnTrial) return [];
  const isWhole = state >= KeyState.Staked && state <= KeyState.Exited;
  return isWhole ? [TRIAL_DEPOSIT_GWEI, REST_OF_STAKE_GWEI] : [TRIAL_DEPOSIT_GWEI];
}

export async function readKeysFrom(
  { registry }: Pool,
  first: number,
  count: number,
  blockTag: number | "latest" = "latest",
): Promise<PoolKey[]> {
  return (await registry.getKeys(first, count, { blockTag })).map((key, at) => ({
    ...{ id: first + at, publicKey: key.pubkey, signature: key.signature },
    ...{
      operatorId: Number(key.operatorId),
      state: Number(key.state),
      addedIn: Number(key.addedIn),
      exitRequestedAt: Number(key.exitRequestedAt),
    },
  }));
}

/** Every key, from the contract's own storage, so that no missing log can hide one. */
export async function readKeys(pool: Pool, blockTag: number): Promise<PoolKey[]> {
  const total = Number(await pool.registry.keyCount({ blockTag }));
  const starts = Array.from({ length: Math.ceil(total / KEYS_PER_CALL) }, (_, page) => page * KEYS_PER_CALL);
  return (
    await requestEach(starts, (first) => readKeysFrom(pool, first, Math.min(KEYS_PER_CALL, total - first), blockTag))
  ).flat();
}

/** A struct that a contract returned, as a plain object. */
export function fieldsOf<T extends unknown[]>(struct: T): Omit<T, keyof unknown[] | `${number}`> {
  return (struct as unknown as Result).toObject() as Omit<T, keyof unknown[] | `${number}`>;
}
