// Real contracts, registrations and node processes, for the benchmark.
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { SecretKey } from "@chainsafe/blst";
import { MaxUint256, parseEther } from "ethers";
import { toHex } from "../../relayer/core/common/bytes.js";
import { chunks } from "../../relayer/core/common/chunks.js";
import { systemClock as clock } from "../../relayer/core/common/clock.js";
import { required } from "../../relayer/core/common/errors.js";
import type { Lifetime } from "../../relayer/core/common/lifetime.js";
import { createLogger } from "../../relayer/core/common/log.js";
import { encryptOperatorKey } from "../../relayer/core/keys/keystore.js";
import { encodeOnChainKey, OperatorPrivateKey } from "../../relayer/core/keys/operator-key.js";
import { createSharesData } from "../../relayer/core/keys/shares.js";
import { Accounts, PASSWORD } from "../../relayer/devnet/accounts.js";
import { freePorts } from "../../relayer/devnet/ports.js";
import type { Supervisor } from "../../relayer/devnet/supervisor.js";
import { ExecutionProvider } from "../../relayer/io/chain/execution/provider.js";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { createFile, toJson } from "../../relayer/io/files/write.js";
import { deployNetwork } from "../../relayer/services/deploy/network.js";
import { readParameters } from "../../relayer/services/deploy/parameters.js";
import { DevToken__factory, IBraidNetwork__factory } from "../../typechain/index.js";

/** Unevenly spaced, since consecutive ids would make recombination cheaper than it is in general. */
const IDS = [2, 7, 19, 30, 37, 41, 54, 58, 71, 73, 88, 97, 103];
const SHARES_PER_CALL = 240;

export interface BenchNode {
  name: string;
  dataDir: string;
  /** Gives its process id. */
  start: (beaconUrl: string) => number;
}

/** `committees` lists positions among the nodes. The validators are dealt among them in runs. */
export async function registerAll(
  { folder, supervisor, life }: { folder: string; supervisor: Supervisor; life: Lifetime },
  committees: readonly number[][],
  validators: number,
): Promise<{ nodes: BenchNode[]; keys: string[] }> {
  const url = await supervisor.startServer("evm", ["dev-evm", "--port=0", "--block-seconds=12"], life.signal);
  const provider = new ExecutionProvider({
    urls: [url],
    chainId: 31_337,
    clock,
    log: createLogger("silent"),
    timeoutMs: 120_000,
  });
  life.onStop(() => provider.destroy());
  const accounts = new Accounts(join(folder, "accounts"), provider);
  const { wallet } = accounts.get("governance");
  const deployment = await deployNetwork(wallet, readParameters(packageFile("deployments/devnet/parameters.yaml")));
  createFile(join(folder, "addresses.json"), toJson(deployment));
  const network = IBraidNetwork__factory.connect(deployment.network, wallet);
  await DevToken__factory.connect(deployment.token, wallet).approve(network, MaxUint256);

  const operators = IDS.slice(0, Math.max(...committees.flat()) + 1).map((id) => ({
    id,
    secret: OperatorPrivateKey.generate(),
  }));
  for (let id = 1; id <= required(operators.at(-1), "operator").id; id++) {
    const key = operators.find((it) => it.id === id)?.secret.publicKey.toString() ?? `unused ${id}`;
    await network.registerOperator(encodeOnChainKey(key), 10n ** 10n, false);
  }

  const keys: string[] = [];
  for (const [at, positions] of committees.entries()) {
    const holders = operators
      .filter((_, position) => positions.includes(position))
      .map(({ id, secret }) => ({ id, key: secret.publicKey }));
    const count = Math.round((validators * (at + 1)) / committees.length) - keys.length;
    const secrets = Array.from({ length: count }, () => SecretKey.fromKeygen(randomBytes(32)));
    for (const batch of chunks(secrets, Math.floor(SHARES_PER_CALL / holders.length))) {
      const shares = batch.map((key, position) =>
        createSharesData(key, holders, { owner: wallet.address, nonce: keys.length + position }),
      );
      keys.push(...batch.map((key) => toHex(key.toPublicKey().toBytes())));
      await network.addValidators(
        keys.slice(-batch.length),
        holders.map(({ id }) => id),
        shares,
        parseEther("10"),
        { gasLimit: 16_000_000 },
      );
    }
  }

  const ports = await freePorts(operators.length);
  const nodes = operators.map(async ({ id, secret }, at): Promise<BenchNode> => {
    const [name, keyFile, dataDir] = [`operator-${id}`, join(folder, `key-${id}.json`), join(folder, `data-${id}`)];
    createFile(keyFile, toJson(await encryptOperatorKey(secret, PASSWORD)));
    const flags = [
      ...[`--data-dir=${dataDir}`, `--operator-key=${keyFile}`, `--operator-password-file=${accounts.passwordFile}`],
      ...[
        `--deployment=${join(folder, "addresses.json")}`,
        `--execution-url=${url}`,
        "--follow-distance=0",
        "--api-port=0",
      ],
      ...[
        `--p2p-port=${String(ports[at])}`,
        ...ports.filter((_, other) => other !== at).map((port) => `--peer=/ip4/127.0.0.1/tcp/${port}`),
      ],
      ...["--doppelganger-epochs=0", "--identity-check-slots=0", "--retain-epochs=2"],
    ];
    return {
      name,
      dataDir,
      start: (beaconUrl) =>
        required(supervisor.start(name, ["node", ...flags, `--beacon-url=${beaconUrl}`]).pid, "process"),
    };
  });
  return { nodes: await Promise.all(nodes), keys };
}
