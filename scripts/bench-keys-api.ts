// Streams 500,000 keys from a `braid pool keys-api` process, and watches its memory.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ZeroAddress as zero, ZeroHash } from "ethers";
import { toHex } from "../relayer/core/common/bytes.js";
import { required } from "../relayer/core/common/errors.js";
import { packageFile } from "../relayer/io/files/package-file.js";
import { replaceFile, toJson } from "../relayer/io/files/write.js";
import { openKeyStore, type PoolSnapshot } from "../relayer/services/pool/keys-api/store.js";
import { memoryMbOf } from "./process-usage.js";
import { report, timed } from "./report.js";

const [OPERATORS, EACH, CHAIN_ID] = [50, 10_000, 31337];

function fill(file: string): void {
  const database = openKeyStore(file, `${CHAIN_ID}/${zero}`);
  const insert = database.prepare("INSERT INTO keys VALUES (?, ?, ?, ?, ?, 1, NULL)");
  database.exec("BEGIN");
  const operators = Array.from({ length: OPERATORS }, (_, id) => {
    for (let at = 0; at < EACH; at++)
      insert.run(id, at, id * EACH + at, toHex(randomBytes(48)), toHex(randomBytes(96)));
    const counts = { stakingLimit: EACH, stoppedValidators: 0, totalSigningKeys: EACH, usedSigningKeys: EACH / 2 };
    return { id, operator: { index: id, active: true, name: `operator ${id}`, rewardAddress: zero, ...counts } };
  });
  const module = {
    ...{ nonce: 1, type: "curated-onchain-v1", id: 1, stakingModuleAddress: zero, name: "curated", status: 0 },
    ...{ moduleFee: 500, treasuryFee: 500, targetShare: 10_000, lastDepositAt: 0, lastDepositBlock: 0 },
  };
  const snapshot: PoolSnapshot = {
    block: { blockNumber: 1, blockHash: ZeroHash, blockTimestamp: 1 },
    modules: [{ module, operators }],
  };
  database.prepare("INSERT INTO snapshot VALUES (1, ?)").run(JSON.stringify(snapshot));
  database.exec("COMMIT");
  database.close();
}

const folder = mkdtempSync(join(tmpdir(), "braid-bench-"));
fill(join(folder, "keys.sqlite"));
const pool = { token: zero, registry: zero, wrapper: zero, queue: zero, vault: zero, firstBlock: 0 };
const record = {
  version: 1,
  chainId: CHAIN_ID,
  domain: "0x00000000",
  firstBlock: 0,
  network: zero,
  views: zero,
  timelock: zero,
  token: zero,
  pool,
};
replaceFile(join(folder, "addresses.json"), toJson(record));

// It serves what it has stored while its execution node, which is this silent one, does not answer.
const silent = createServer().listen(0, "127.0.0.1").unref();
await once(silent, "listening");
const { port } = silent.address() as { port: number };
const flags = [
  `--deployment=${join(folder, "addresses.json")}`,
  `--execution-url=http://127.0.0.1:${port}`,
  `--keys-dir=${folder}`,
  "--keys-port=0",
  "--log-level=error",
];
const server = spawn(process.execPath, [packageFile("dist/relayer/cli/main.js"), "pool", "keys-api", ...flags], {
  stdio: ["ignore", "pipe", "inherit"],
});
try {
  const { url } = JSON.parse(String(await once(server.stdout, "data"))) as { url: string };
  for (const [query, expected] of [
    ["?operatorIndex=0", EACH],
    ["?used=true", (OPERATORS * EACH) / 2],
    ...Array<[string, number]>(20).fill(["", OPERATORS * EACH]),
  ] as const) {
    let body = "";
    const ms = await timed(async () => (body = await (await fetch(`${url}/v1/keys${query}`)).text()));
    const count = (JSON.parse(body) as { data: unknown[] }).data.length;
    if (count !== expected) throw new Error(`got ${count} keys, not ${expected}`);
    report(`${count} keys, ${(body.length / 2 ** 20).toFixed(0)} MB`, ms / 1000, "s", 5);
    report("  the server's peak memory so far", memoryMbOf(required(server.pid, "process")), "MB");
  }
} finally {
  server.kill();
  await once(server, "exit");
  rmSync(folder, { recursive: true });
}
process.exit();
