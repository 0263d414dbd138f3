// Times a first sync of 100,000 registrations. They are made up, with real owner signatures and share keys, and served over JSON-RPC.
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SecretKey } from "@chainsafe/blst";
import { getAddress, id, toQuantity } from "ethers";
import { concatBytes, toBareHex } from "../relayer/core/common/bytes.js";
import { systemClock as clock } from "../relayer/core/common/clock.js";
import { createLogger } from "../relayer/core/common/log.js";
import { encodeOnChainKey, OperatorPrivateKey } from "../relayer/core/keys/operator-key.js";
import { splitSecret } from "../relayer/core/keys/shamir.js";
import { ownershipMessage } from "../relayer/core/keys/shares.js";
import { quorum } from "../relayer/core/protocol/committee.js";
import { ExecutionProvider } from "../relayer/io/chain/execution/provider.js";
import { createServer, listen } from "../relayer/io/http/server.js";
import { Registry } from "../relayer/io/registry/registry.js";
import { RegistrySync } from "../relayer/io/registry/sync.js";
import { IBraidNetwork__factory } from "../typechain/index.js";
import { report, timed } from "./report.js";

const [BLOCKS, EACH, IDS] = [5000, 20, [1, 2, 3, 4]];
const source = { chainId: 31_337, network: getAddress(`0x${"11".repeat(20)}`), firstBlock: 1 };
const events = IBraidNetwork__factory.createInterface();
const log = createLogger("warn");
const hashOf = (block: number): string => id(`block ${block}`);

/** Each block is one new owner's bulk registration. The encoding is reused, with other bytes in it. */
function registrations(block: number): { topics: string[]; data: string }[] {
  const owner = getAddress(hashOf(block).slice(0, 42));
  const [keyMark, sharesMark] = ["aa".repeat(48), "bb".repeat(96 + IDS.length * 48)];
  const shares = `0x${sharesMark}${toBareHex(randomBytes(IDS.length * 256))}`;
  const { topics, data } = events.encodeEventLog("ValidatorAdded", [
    owner,
    IDS,
    `0x${keyMark}`,
    shares,
    [EACH, 0, 0, true, 10n ** 20n],
  ]);
  return Array.from({ length: EACH }, (_, nonce) => {
    const key = SecretKey.fromKeygen(randomBytes(32));
    const shareKeys = splitSecret(key, IDS, quorum(IDS.length)).map((share) => share.toPublicKey().toBytes());
    const proof = toBareHex(concatBytes([key.sign(ownershipMessage({ owner, nonce })).toBytes(), ...shareKeys]));
    return { topics, data: data.replace(sharesMark, proof).replace(keyMark, toBareHex(key.toPublicKey().toBytes())) };
  });
}

const operators = IDS.map((at) =>
  events.encodeEventLog("OperatorAdded", [
    at,
    source.network,
    encodeOnChainKey(OperatorPrivateKey.generate().publicKey.toString()),
    0,
  ]),
);
const blocks = [[], operators, ...Array.from({ length: BLOCKS }, (_, at) => registrations(at + 2))].map((logs, block) =>
  logs.map((it, at) => ({
    ...it,
    address: source.network,
    blockNumber: toQuantity(block),
    blockHash: hashOf(block),
    logIndex: toQuantity(at),
  })),
);
const methods: Record<string, (first: never) => unknown> = {
  eth_chainId: () => toQuantity(source.chainId),
  eth_blockNumber: () => toQuantity(blocks.length - 1),
  eth_syncing: () => false,
  eth_getBlockByNumber: (tag: string) => {
    const block = tag === "latest" ? blocks.length - 1 : Number(tag);
    return {
      number: toQuantity(block),
      hash: hashOf(block),
      parentHash: hashOf(block - 1),
      gasUsed: "0x0",
      gasLimit: toQuantity(36e6),
      timestamp: toQuantity(Math.floor(Date.now() / 1000)),
    };
  },
  eth_getLogs: (filter: { fromBlock: string; toBlock: string; blockHash?: string }) =>
    filter.blockHash
      ? blocks.flat().filter((it) => it.blockHash === filter.blockHash)
      : blocks.slice(Number(filter.fromBlock), Number(filter.toBlock) + 1).flat(),
};
const app = createServer(log).post("/", ({ body }) => {
  const { method, params, ...envelope } = body as { method: string; params: never[] };
  return { ...envelope, result: methods[method]?.(params[0] as never) };
});

const folder = mkdtempSync(join(tmpdir(), "braid-bench-"));
const provider = new ExecutionProvider({
  urls: [await listen(app, { host: "127.0.0.1", port: 0 })],
  chainId: source.chainId,
  clock,
  log,
});
const registry = Registry.open(join(folder, "registry.sqlite"), source);
try {
  const ms = await timed(() => new RegistrySync({ registry, provider, clock, log, followDistance: 0 }).catchUp());
  if (registry.counts().validators !== BLOCKS * EACH) throw new Error(`${registry.counts().validators} were accepted`);
  report(`First sync of ${BLOCKS * EACH} registrations`, ms / 1000, "s", 180);
} finally {
  registry.close();
  provider.destroy();
  await app.close();
  rmSync(folder, { recursive: true });
}
