import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { parseEther, SigningKey, toQuantity } from "ethers";
import { z } from "zod";
import { errorMessage, required, UserError } from "../../core/common/errors.js";
import { createFile, toJson } from "../../io/files/write.js";
import { Accounts } from "../accounts.js";
import { freePorts, LOOPBACK, untilListening } from "../ports.js";
import { CHAIN_ID, type SetupOptions } from "../setup.js";
import { DEPOSIT_CONTRACT } from "../stage.js";

export interface Geth {
  url: string;
  engineUrl: string;
  /** The Engine API's secret, and the file that holds it. */
  secret: Uint8Array;
  secretFile: string;
}

const GAS_LIMIT = 60_000_000;
const BALANCE = parseEther("10000");
const CACHE_MEGABYTES = 128;
/** The beacon chain's Fulu goes with Osaka. Geth's development genesis may switch on forks that come after it. */
const FORK_TIMES = ["shanghaiTime", "cancunTime", "pragueTime", "osakaTime"];

const template = z.looseObject({
  config: z.record(z.string(), z.unknown()),
  alloc: z.record(z.string(), z.unknown()),
});

async function runGeth(binary: string, args: string[], { folder, life }: SetupOptions): Promise<string> {
  try {
    return (await promisify(execFile)(binary, args, { env: { HOME: folder }, signal: life.signal })).stdout;
  } catch (error) {
    throw new UserError(errorMessage(error));
  }
}

/** Geth's own development genesis supplies the system contracts. Gives the file. */
async function writeGenesis(binary: string, options: SetupOptions, time: number): Promise<string> {
  const base = template.parse(JSON.parse(await runGeth(binary, ["--dev", "dumpgenesis"], options)));
  const rules = Object.entries(base.config).filter(([key]) => !key.endsWith("Time") || FORK_TIMES.includes(key));
  const funds = Accounts.addresses().map((address) => [address, { balance: toQuantity(BALANCE) }] as const);
  const file = join(options.folder, "genesis.json");
  const genesis = {
    ...base,
    config: { ...Object.fromEntries(rules), chainId: CHAIN_ID, depositContractAddress: DEPOSIT_CONTRACT },
    timestamp: toQuantity(time),
    gasLimit: toQuantity(GAS_LIMIT),
    alloc: { ...base.alloc, ...Object.fromEntries(funds) },
  };
  createFile(file, toJson(genesis));
  return file;
}

/** Starts `count` nodes of a new chain that began at `time`. They are static peers, so that transactions reach all. */
export async function startGeths(binary: string, count: number, time: number, options: SetupOptions): Promise<Geth[]> {
  const genesisFile = await writeGenesis(binary, options, time);
  const nodes: Geth[] = [];
  const enodes: string[] = [];
  for (let number = 1; number <= count; number++) {
    const name = `geth-${number}`;
    const folder = join(options.folder, name);
    mkdirSync(folder);
    const ports = await freePorts(3);
    const port = (): number => required(ports.pop(), "port");
    const [httpPort, enginePort, p2pPort] = [port(), port(), port()];
    const [secret, nodeKey] = [randomBytes(32), randomBytes(32)];
    const [secretFile, keyFile, configFile] = [
      join(folder, "jwt.hex"),
      join(folder, "key.hex"),
      join(folder, "geth.toml"),
    ];
    createFile(secretFile, secret.toString("hex"));
    createFile(keyFile, nodeKey.toString("hex"));
    // No flag chooses the address on which it listens for peers.
    createFile(
      configFile,
      `[Node.P2P]\nListenAddr = "${LOOPBACK}:${p2pPort}"\nStaticNodes = ${JSON.stringify(enodes)}\n`,
    );
    await runGeth(binary, [`--datadir=${folder}`, "init", genesisFile], options);
    const flags = [
      `--config=${configFile}`,
      `--datadir=${folder}`,
      `--networkid=${CHAIN_ID}`,
      "--syncmode=full",
      `--cache=${CACHE_MEGABYTES}`,
      `--nodekey=${keyFile}`,
      ...["--nodiscover", "--bootnodes=", "--discovery.dns=", "--nat=none", "--ipcdisable"],
      ...["--http", `--http.addr=${LOOPBACK}`, `--http.port=${httpPort}`, "--http.api=eth,net,web3,txpool"],
      ...[`--authrpc.addr=${LOOPBACK}`, `--authrpc.port=${enginePort}`, `--authrpc.jwtsecret=${secretFile}`],
    ];
    options.supervisor.startProgram(name, binary, flags, folder);
    await Promise.all([httpPort, enginePort].map((each) => untilListening(each, options.life.signal)));
    enodes.push(`enode://${new SigningKey(nodeKey).publicKey.slice("0x04".length)}@${LOOPBACK}:${p2pPort}`);
    nodes.push({
      url: `http://${LOOPBACK}:${httpPort}`,
      engineUrl: `http://${LOOPBACK}:${enginePort}`,
      secret,
      secretFile,
    });
  }
  return nodes;
}
