import { join } from "node:path";
import { stringify } from "yaml";
import { required } from "../core/common/errors.js";
import { encryptOperatorKey } from "../core/keys/keystore.js";
import { encodeOnChainKey, OperatorPrivateKey } from "../core/keys/operator-key.js";
import { createFile, replaceFile, toJson } from "../io/files/write.js";
import { PASSWORD } from "./accounts.js";
import { freePorts, LOOPBACK } from "./ports.js";
import type { Contracts, Devnet, DevOperator, Stage } from "./stage.js";

export const OPERATOR_COUNT = 4;
const PORTS_EACH = 3;
/** In wei for each validator and block. */
export const OPERATOR_FEE = 10n ** 10n;
/** The development EVM has no reorganisations, but the nodes follow it the way they would any chain. */
export const FOLLOW_DISTANCE = 2;
/** It has no setting for this. */
const SSV_FOLLOW_DISTANCE = 8;

export function isBraid({ client }: DevOperator): boolean {
  return client === "braid";
}

/** After how many blocks all of them have applied an event. */
export function followDistanceOf(operators: readonly DevOperator[]): number {
  return operators.every(isBraid) ? FOLLOW_DISTANCE : SSV_FOLLOW_DISTANCE;
}

export function apiUrlOf({ apiPort }: DevOperator): string {
  return `http://${LOOPBACK}:${apiPort}`;
}

export function dataDirOf({ folder }: DevOperator): string {
  return join(folder, "data");
}

/** Makes an operator's key and registers it with the contract. It takes its ports out of `ports`. */
async function registerOperator(
  { folder: root, accounts, network }: Contracts,
  number: number,
  ports: number[],
  client: DevOperator["client"] = "braid",
): Promise<DevOperator> {
  const name = `operator-${number}`;
  const folder = join(root, name);
  const account = accounts.get(name);
  const key = OperatorPrivateKey.generate();
  createFile(join(folder, "operator-key.json"), toJson(await encryptOperatorKey(key, PASSWORD)));
  const onChainKey = encodeOnChainKey(key.publicKey.toString());
  await (await network.connect(account.wallet).registerOperator(onChainKey, OPERATOR_FEE, false)).wait();
  const id = Number(await network.getOperatorIdByKey(onChainKey));
  const port = (): number => required(ports.pop(), "port");
  return {
    id,
    client,
    name,
    key: key.publicKey,
    account,
    folder,
    p2pPort: port(),
    apiPort: port(),
    ceremonyPort: port(),
  };
}

/** The last `ssvNodes` of them are to run SSV's node. */
export async function registerOperators(stage: Contracts, ssvNodes = 0): Promise<DevOperator[]> {
  const ports = await freePorts(PORTS_EACH * OPERATOR_COUNT);
  const operators: DevOperator[] = [];
  for (let number = 1; number <= OPERATOR_COUNT; number++)
    operators.push(await registerOperator(stage, number, ports, number > OPERATOR_COUNT - ssvNodes ? "ssv" : "braid"));
  return operators;
}

export function configureNode(
  stage: Stage,
  operator: DevOperator,
  all: readonly DevOperator[],
  planFile: string | undefined,
  changes: object = {},
): void {
  const others = all.filter((other) => other !== operator);
  const settings = {
    version: 1,
    "data-dir": dataDirOf(operator),
    "operator-key": "operator-key.json",
    "operator-password-file": stage.accounts.passwordFile,
    deployment: stage.deploymentFile,
    "execution-url": stage.executionUrl,
    "beacon-url": stage.beacon.url,
    "follow-distance": FOLLOW_DISTANCE,
    graffiti: `operator ${operator.id}`,
    "p2p-port": operator.p2pPort,
    peer: others.map(({ p2pPort }) => `/ip4/${LOOPBACK}/tcp/${p2pPort}`),
    "api-port": operator.apiPort,
    "ceremony-port": operator.ceremonyPort,
    ...(planFile !== undefined && {
      "rewards-plan": planFile,
      "oracle-keystore": operator.account.keystore,
      "oracle-password-file": stage.accounts.passwordFile,
      "oracle-peer": others.map(apiUrlOf),
    }),
  };
  replaceFile(join(operator.folder, "config.yaml"), stringify({ ...settings, ...changes }));
}

/** Gives the file. */
export function writeEndpoints({ folder }: Stage, operators: readonly DevOperator[]): string {
  const file = join(folder, "endpoints.json");
  replaceFile(
    file,
    toJson(operators.map(({ id, ceremonyPort }) => ({ id, url: `https://${LOOPBACK}:${ceremonyPort}` }))),
  );
  return file;
}

/** One more operator, who is no member of the oracle, joins a running network. */
export async function addOperator(devnet: Devnet): Promise<DevOperator> {
  const ports = await freePorts(PORTS_EACH);
  const operator = await registerOperator(devnet, OPERATOR_COUNT + 1, ports);
  configureNode(devnet, operator, devnet.operators, undefined);
  writeEndpoints(devnet, [...devnet.operators, operator]);
  startNode(devnet, operator);
  return operator;
}

export function startNode({ supervisor }: Stage, { name, folder }: DevOperator): void {
  supervisor.start(name, ["node", "--config", join(folder, "config.yaml")]);
}
