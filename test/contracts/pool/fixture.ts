import { expect } from "chai";
import { hexlify, parseEther, toQuantity } from "ethers";
import { chunks } from "../../../relayer/core/common/chunks.js";
import { fieldsOf, NONE } from "../../../relayer/io/chain/pool/contracts.js";
import { deployTestPool } from "../../support/pool.js";
import {
  deployment,
  ethers,
  governance,
  key,
  networkHelpers,
  restoreNetwork,
  SHARES,
  token,
  upTo,
} from "../network/fixture.js";

export const eth = (amount) => parseEther(String(amount));
export const SIGNATURE = hexlify(new Uint8Array(96).fill(9));
export const WINDOW = 600;
export const runners = (await ethers.getSigners()).slice(5, 8);
export const treasury = governance;
/** Filled in by `usePool`. */
export const the = {} as Awaited<ReturnType<typeof deployTestPool>>;

/** Starts each test with an empty pool that has no operators. */
export function usePool(options = {}) {
  let start;
  before(async () => {
    await restoreNetwork();
    Object.assign(the, await deployTestPool(governance, { deployment, token }, options));
    start = await networkHelpers.takeSnapshot();
  });
  beforeEach(() => start.restore());
}

export const fails = (call, error, contract = the.pool) => expect(call).to.be.revertedWithCustomError(contract, error);
export const setPool = async (changes) =>
  the.pool.setParameters({ ...fieldsOf(await the.pool.parameters()), ...changes });
export const setRegistry = async (changes) =>
  the.registry.setParameters({ ...fieldsOf(await the.registry.parameters()), ...changes }, treasury);

/** Reports that the validators' balance has changed by `change`, of which `toVault` has been withdrawn. */
export async function report({ change = 0n, toVault = 0n, ...rest } = {}) {
  const { pool, vault } = the;
  const inVault = (await ethers.provider.getBalance(vault)) + toVault;
  await ethers.provider.send("hardhat_setBalance", [vault.target, toQuantity(inVault)]);
  const { deposited, collected } = await pool.counters();
  const figures = {
    beaconBalance: (await pool.staked()) + change - toVault,
    deposited,
    vaultIncome: collected + inVault,
  };
  const blockNumber = await ethers.provider.getBlockNumber();
  return the.post({ blockNumber, ...figures, slashedStake: 0n, confirmed: [], rejected: [], exited: [], ...rest });
}

/** An active operator with `count` keys. */
export async function addRunner(at: number, count: number, committee = []) {
  const operatorId = await the.addOperator(runners[at], committee);
  const shares = committee.length > 0 ? SHARES : "0x";
  for (const numbers of chunks(upTo(count), 25)) {
    await the.registry.connect(runners[at]).addKeys(
      operatorId,
      numbers[0] - 1,
      numbers.map((n) => key(100 * at + n)),
      numbers.map(() => SIGNATURE),
      numbers.map(() => shares),
    );
  }
  return operatorId;
}

export async function beginStake(keyId?) {
  const id = keyId ?? (await the.registry.nextStake());
  const [{ operatorId }] = await the.registry.getKeys(id, 1);
  const isCurated = BigInt((await the.registry.getOperator(operatorId)).clusterOwner) === 0n;
  await the.registry.beginStake(id, await the.deposits.get_deposit_root(), isCurated ? "0x" : SHARES);
  return Number(id);
}

/** Stakes all that can be. Gives the keys' ids in order. */
export async function stakeAll() {
  const ids = [];
  do {
    const begun = [];
    while ((await the.registry.nextStake()) !== NONE) begun.push(await beginStake());
    await report({ confirmed: begun });
    for (const id of begun) await the.registry.completeStake(id);
    ids.push(...begun);
  } while ((await the.registry.nextStake()) !== NONE);
  return ids;
}

export const liveCounts = async () => (await the.registry.getOperators()).map(({ live }) => Number(live));
