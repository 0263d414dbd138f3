import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { SecretKey } from "@chainsafe/blst";
import { toHex } from "../core/common/bytes.js";
import { keysharesToJson, splitKey } from "../core/keys/keyshares.js";
import { encryptKeystore } from "../core/keys/keystore.js";
import { readValidatorKey } from "../io/files/key-files.js";
import { createFile, toJson } from "../io/files/write.js";
import { PASSWORD } from "./accounts.js";
import { OPERATOR_FEE } from "./operators.js";
import type { Contracts, DevCluster, DevOperator } from "./stage.js";

export interface ClusterPlan {
  owner: string;
  validators: number;
  /** For how many blocks the deposit lasts before the cluster may be liquidated. */
  blocks: number;
}

/** Tokens left with each staker, for trying the commands. */
const POCKET_MONEY = 1000n * 10n ** 18n;

let lastGift: Promise<unknown> = Promise.resolve();

/** Stands for a keystore from the deposit tool: the key is used only as read back from its file. */
async function newKeystore(file: string): Promise<SecretKey> {
  createFile(file, toJson(await encryptKeystore(SecretKey.fromKeygen(randomBytes(32)), PASSWORD)));
  return readValidatorKey(file, () => Promise.resolve(PASSWORD));
}

async function depositFor(
  { network }: Contracts,
  operators: number,
  { validators, blocks }: ClusterPlan,
): Promise<bigint> {
  const burnRate = (OPERATOR_FEE * BigInt(operators) + (await network.getNetworkFee())) * BigInt(validators);
  const threshold = burnRate * (await network.getLiquidationThresholdPeriod());
  const minimum = await network.getMinimumLiquidationCollateral();
  return (threshold > minimum ? threshold : minimum) + burnRate * BigInt(blocks);
}

/** Governance's transactions take turns, as several parts of the story send them. */
export async function giveTokens({ token }: Contracts, to: string, amount = POCKET_MONEY): Promise<void> {
  const gift = lastGift.then(async () => (await token.transfer(to, amount)).wait());
  lastGift = gift.catch(() => undefined);
  await gift;
}

/** Splits new keystores among the operators and registers them in one funded cluster. */
export async function registerCluster(
  stage: Contracts,
  operators: DevOperator[],
  plan: ClusterPlan,
): Promise<DevCluster> {
  const { accounts, network, token } = stage;
  const account = accounts.get(plan.owner);
  const { wallet } = account;
  const folder = join(stage.folder, plan.owner);
  const files = Array.from({ length: plan.validators }, (_, at) => join(folder, `keystore-${at}.json`));
  const keys = await Promise.all(files.map(newKeystore));
  const keyshares = keys.map((key, nonce) => splitKey(key, operators, { owner: wallet.address, nonce }));
  createFile(join(folder, "keyshares.json"), toJson(keysharesToJson(keyshares, new Date())));

  const deposit = await depositFor(stage, operators.length, plan);
  const operatorIds = operators.map(({ id }) => id);
  const publicKeys = keyshares.map(({ publicKey }) => toHex(publicKey));
  const shares = keyshares.map(({ sharesData }) => sharesData);
  await giveTokens(stage, wallet.address, deposit + POCKET_MONEY);
  await (await token.connect(wallet).approve(network, deposit)).wait();
  await (await network.connect(wallet).addValidators(publicKeys, operatorIds, shares, deposit)).wait();
  return { account, operatorIds, publicKeys };
}
