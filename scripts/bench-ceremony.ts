// Times whole ceremonies among four endpoints on loopback, each on the thread that a node would give it.
import { availableParallelism } from "node:os";
import { systemClock as clock } from "../relayer/core/common/clock.js";
import { findChain } from "../relayer/core/keys/chains.js";
import { addressCredentials, FULL_DEPOSIT_GWEI } from "../relayer/core/keys/deposit.js";
import { OperatorPrivateKey } from "../relayer/core/keys/operator-key.js";
import { accountSignatures } from "../relayer/io/chain/execution/signature.js";
import { packageFile } from "../relayer/io/files/package-file.js";
import { runCeremony } from "../relayer/services/ceremony/initiator.js";
import { PATIENCE } from "../relayer/services/ceremony/link.js";
import type * as Thread from "../relayer/services/ceremony/thread.js";
import { report, timed } from "./report.js";

const TARGETS = [
  { count: 1, seconds: 2 },
  { count: 100, seconds: 20 },
];
const owner = "0x1111111111111111111111111111111111111111";
const chain = findChain("devnet");

// A thread runs compiled code.
const { startCeremonyThread } = (await import(packageFile("dist/relayer/ceremony/thread.js"))) as typeof Thread;
const stop = new AbortController();
const nodes = await Promise.all(
  [1, 2, 3, 4].map(async (id) => {
    const key = OperatorPrivateKey.generate();
    const listen = { host: "127.0.0.1", port: 0 };
    const thread = await startCeremonyThread(
      { listen, keyPem: key.toPem(), chainId: chain.chainId, executionUrls: [], logLevel: "silent" },
      stop.signal,
    );
    thread.setOperatorId(id);
    return { id, key: key.publicKey, url: thread.url };
  }),
);

const initiator = {
  ...PATIENCE,
  clock,
  urls: new Map(nodes.map(({ id, url }) => [id, url])),
  isSigned: accountSignatures(),
};
const deposit = { withdrawalCredentials: addressCredentials(owner), amountGwei: FULL_DEPOSIT_GWEI };
console.log(
  `Four operators and the initiator on ${availableParallelism()} cores, from the first ping to the verified result:`,
);
for (const { count, seconds } of TARGETS) {
  const taken = await timed(() =>
    runCeremony({ kind: "generate", operators: nodes, owner, nonce: 0, chain, deposit, count }, initiator),
  );
  report(`Validators: ${count}`, taken / 1000, "s", seconds);
}
stop.abort();
