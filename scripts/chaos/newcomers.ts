import { join } from "node:path";
import { required } from "../../relayer/core/common/errors.js";
import { encryptOperatorKey } from "../../relayer/core/keys/keystore.js";
import { encodeOnChainKey, OperatorPrivateKey } from "../../relayer/core/keys/operator-key.js";
import { PASSWORD } from "../../relayer/devnet/accounts.js";
import { configureNode, OPERATOR_COUNT, OPERATOR_FEE, startNode } from "../../relayer/devnet/operators.js";
import { freePorts, untilListening } from "../../relayer/devnet/ports.js";
import type { Devnet, DevOperator } from "../../relayer/devnet/stage.js";
import { createFile, toJson } from "../../relayer/io/files/write.js";

/** Registers and starts a second committee. It has no link to the first, and reaches both chains without a proxy. */
export async function startNewcomers(devnet: Devnet): Promise<DevOperator[]> {
  const { network, accounts, signal } = devnet;
  const account = accounts.get("operator-5");
  const ports = await freePorts(3 * OPERATOR_COUNT);
  const port = (): number => required(ports.pop(), "port");
  const firstNonce = await account.wallet.getNonce();
  const registering: Promise<DevOperator>[] = [];
  for (const [at, model] of devnet.operators.entries()) {
    const name = `newcomer-${at + 1}`;
    const [folder, key] = [join(devnet.folder, name), OperatorPrivateKey.generate()];
    createFile(join(folder, "operator-key.json"), toJson(await encryptOperatorKey(key, PASSWORD)));
    const onChainKey = encodeOnChainKey(key.publicKey.toString());
    const sent = await network
      .connect(account.wallet)
      .registerOperator(onChainKey, OPERATOR_FEE, false, { nonce: firstNonce + at, gasLimit: 1_000_000 });
    const own = { name, folder, account, key: key.publicKey, p2pPort: port(), apiPort: port(), ceremonyPort: port() };
    const id = sent.wait().then(() => network.getOperatorIdByKey(onChainKey));
    registering.push(id.then((it) => ({ ...model, ...own, id: Number(it) })));
  }
  const newcomers = await Promise.all(registering);
  // One by one, as four that load at once would take the processor from the committee that is at work.
  for (const operator of newcomers) {
    configureNode(devnet, operator, newcomers, undefined);
    startNode(devnet, operator);
    await untilListening(operator.apiPort, signal);
  }
  return newcomers;
}
