import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import { createFile } from "../../io/files/write.js";
import { generateNetworkKey, peerIdOf } from "../../io/p2p/identity.js";
import { freePorts, LOOPBACK, untilAnswered } from "../ports.js";
import type { SetupOptions } from "../setup.js";
import type { GenesisFiles } from "./genesis.js";
import type { Geth } from "./geth.js";

/** What a beacon node pays when it has been told no fee recipient. No staker has it. */
const DEFAULT_FEE_RECIPIENT = "0x000000000000000000000000000000000000dEaD";
const INTEROP_FEE_RECIPIENT = `0x${"11".repeat(20)}`;
/** The oracle reads past epochs' states, which are otherwise replayed from far back. */
const SLOTS_PER_ARCHIVE_POINT = 32;

export interface Prysm {
  name: string;
  url: string;
  grpcAddress: string;
  /** Returns once its API answers. */
  start(extraFlags?: readonly string[]): Promise<void>;
}

function sharedFlags(folder: string, genesis: GenesisFiles): string[] {
  return [
    "--accept-terms-of-use",
    `--datadir=${folder}`,
    `--chain-config-file=${genesis.config}`,
    "--disable-monitoring",
  ];
}

/** One beacon node for each execution node, not yet started. They have no boot nodes, and are each other's static peers. */
export async function preparePrysms(
  binary: string,
  geths: readonly Geth[],
  genesis: GenesisFiles,
  { folder: root, supervisor, life }: SetupOptions,
): Promise<Prysm[]> {
  const ports = await freePorts(3 * geths.length);
  const port = (): number => required(ports.pop(), "port");
  const nodes = await Promise.all(
    geths.map(async (geth) => ({ geth, http: port(), grpc: port(), p2p: port(), key: await generateNetworkKey() })),
  );
  return nodes.map((node, at) => {
    const name = `prysm-${at + 1}`;
    const folder = join(root, name);
    const keyFile = join(folder, "network-key.hex");
    mkdirSync(folder, { mode: 0o700 });
    createFile(keyFile, toHex(node.key.raw).slice(2));
    const peers = nodes.filter((other) => other !== node);
    const flags = [
      ...sharedFlags(folder, genesis),
      `--genesis-state=${genesis.state}`,
      ...[`--execution-endpoint=${node.geth.engineUrl}`, `--jwt-secret=${node.geth.secretFile}`],
      ...["--contract-deployment-block=0", `--suggested-fee-recipient=${DEFAULT_FEE_RECIPIENT}`],
      ...[`--http-host=${LOOPBACK}`, `--http-port=${node.http}`, `--rpc-host=${LOOPBACK}`, `--rpc-port=${node.grpc}`],
      // With discovery off it would join no attestation subnet but those of its own aggregators.
      ...["--bootstrap-node=", `--p2p-udp-port=${node.p2p}`, "--disable-quic", `--p2p-priv-key=${keyFile}`],
      ...[`--p2p-local-ip=${LOOPBACK}`, `--p2p-host-ip=${LOOPBACK}`, `--p2p-tcp-port=${node.p2p}`],
      ...peers.map(({ p2p, key }) => `--peer=/ip4/${LOOPBACK}/tcp/${p2p}/p2p/${peerIdOf(key)}`),
      // Unless this is 0, a node publishes and imports no block while it has no peer, as when the other one is down.
      "--min-sync-peers=0",
      // Its one peer must serve every subnet.
      ...["--minimum-peers-per-subnet=0", "--subscribe-all-subnets"],
      `--slots-per-archive-point=${SLOTS_PER_ARCHIVE_POINT}`,
    ];
    const url = `http://${LOOPBACK}:${node.http}`;
    const start = (extraFlags: readonly string[] = []): Promise<void> => {
      supervisor.startProgram(name, binary, [...flags, ...extraFlags], folder);
      return untilAnswered(`${url}/eth/v1/beacon/genesis`, life.signal);
    };
    return { name, url, grpcAddress: `${LOOPBACK}:${node.grpc}`, start };
  });
}

/** The rest of the network: Prysm's validator client with the first `count` interop keys. */
export function startValidatorClient(
  binary: string,
  { beacon, genesis, count }: { beacon: Prysm; genesis: GenesisFiles; count: number },
  { folder: root, supervisor }: SetupOptions,
): void {
  const name = "prysm-validator";
  const folder = join(root, name);
  mkdirSync(folder, { mode: 0o700 });
  const flags = [
    ...sharedFlags(folder, genesis),
    ...[`--beacon-rpc-provider=${beacon.grpcAddress}`, `--beacon-rest-api-provider=${beacon.url}`],
    ...[`--interop-num-validators=${count}`, "--interop-start-index=0"],
    ...[
      `--suggested-fee-recipient=${INTEROP_FEE_RECIPIENT}`,
      "--graffiti=prysm",
      "--disable-rewards-penalties-logging",
    ],
  ];
  supervisor.startProgram(name, binary, flags, folder);
}
