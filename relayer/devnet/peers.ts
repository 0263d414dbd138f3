// Turns the settings of `braid devnet` into a choice of programs, preset and slot length.
import { UserError } from "../core/common/errors.js";
import type { Preset } from "../io/chain/beacon/spec.js";
import { findBinaries, type Wanted } from "./binaries.js";
import { ISOLATION_TOOLS, type IsolationTools } from "./isolation.js";

export type ClientBinaries = Record<"geth" | "beacon" | "validator", string>;
export type Peers = { kind: "ssv"; nodes: number; binary: string } | ({ kind: "geth+prysm" } & ClientBinaries);

export interface Choices {
  preset: Preset | undefined;
  slotSeconds: number | undefined;
  gloasEpoch?: number | undefined;
  ssvNodes: number | undefined;
  clients: "geth+prysm" | undefined;
}

export interface BinarySettings {
  ssvBinary: string | undefined;
  gethBinary: string | undefined;
  prysmBeaconBinary: string | undefined;
  prysmValidatorBinary: string | undefined;
}

export interface NetworkChoice {
  preset: Preset;
  slotSeconds: number;
  /** Without it, the chain stays on Fulu. */
  gloasEpoch?: number;
  peers?: Peers;
  /** For isolating the peers. */
  tools?: IsolationTools;
}

const SLOT_SECONDS = { alone: 2, ssv: 12, clients: 6 };
/** Late enough for duties under Fulu and an epoch of preferences, and before the story's first mishap. */
const GLOAS_EPOCH = 2;

function wanted(name: string, flag: string, file: string | undefined): Wanted {
  return { name, file, remedy: `give its path in --${flag} or BRAID_${flag.replaceAll("-", "_").toUpperCase()}` };
}

function withSsv(nodes: number, { preset, slotSeconds }: Choices, { ssvBinary }: BinarySettings): NetworkChoice {
  if (preset === "minimal")
    throw new UserError("--preset: must be mainnet with --ssv-nodes, as SSV's node has no other");
  if (slotSeconds !== undefined && slotSeconds !== SLOT_SECONDS.ssv)
    throw new UserError("--slot-seconds: must be 12 with --ssv-nodes, as SSV's rounds do not scale with the slot");
  const { binary, ...tools } = findBinaries({ binary: wanted("ssvnode", "ssv-binary", ssvBinary), ...ISOLATION_TOOLS });
  return { preset: "mainnet", slotSeconds: SLOT_SECONDS.ssv, peers: { kind: "ssv", nodes, binary }, tools };
}

function withClients({ preset, slotSeconds = SLOT_SECONDS.clients }: Choices, settings: BinarySettings): NetworkChoice {
  if (preset === "minimal") throw new UserError("--preset: must be mainnet with --clients, as Prysm is built for it");
  const { unshare, ip, ...binaries } = findBinaries({
    geth: wanted("geth", "geth-binary", settings.gethBinary),
    beacon: wanted("beacon-chain", "prysm-beacon-binary", settings.prysmBeaconBinary),
    validator: wanted("validator", "prysm-validator-binary", settings.prysmValidatorBinary),
    ...ISOLATION_TOOLS,
  });
  return { preset: "mainnet", slotSeconds, peers: { kind: "geth+prysm", ...binaries }, tools: { unshare, ip } };
}

export async function chooseNetwork(choices: Choices, binaries: () => Promise<BinarySettings>): Promise<NetworkChoice> {
  const { preset = "minimal", slotSeconds = SLOT_SECONDS.alone, gloasEpoch, ssvNodes, clients } = choices;
  if (clients !== undefined && ssvNodes !== undefined)
    throw new UserError("--ssv-nodes: cannot be used with --clients; SSV nodes run on the development chains");
  if (gloasEpoch !== undefined && (clients ?? ssvNodes) !== undefined) {
    const flag = clients === undefined ? "--ssv-nodes" : "--clients";
    throw new UserError(`--gloas-epoch: cannot be used with ${flag}; the story with other programs stays on Fulu`);
  }
  if (clients !== undefined) return withClients(choices, await binaries());
  if (ssvNodes !== undefined) return withSsv(ssvNodes, choices, await binaries());
  return { preset, slotSeconds, gloasEpoch: gloasEpoch ?? GLOAS_EPOCH };
}
