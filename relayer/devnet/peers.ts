// Turns the settings of `braid devnet` into a choice of programs, preset and slot length.
import type { Preset } from "../chain/beacon/spec.js";
import { UserError } from "../common/errors.js";
import { findBinaries, type Wanted } from "./binaries.js";
import { ISOLATION_TOOLS, type Tools } from "./isolation.js";

export type Peers = { kind: "ssv"; nodes: number; binary: string };

export interface Choices {
  preset: Preset | undefined;
  slotSeconds: number | undefined;
  ssvNodes: number | undefined;
}

export interface BinarySettings {
  ssvBinary: string | undefined;
}

export interface NetworkChoice {
  preset: Preset;
  slotSeconds: number;
  peers?: Peers;
  /** For isolating the peers. */
  tools?: Tools;
}

const SLOT_SECONDS = { alone: 2, ssv: 12 };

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

export async function chooseNetwork(choices: Choices, binaries: () => Promise<BinarySettings>): Promise<NetworkChoice> {
  const { preset = "minimal", slotSeconds = SLOT_SECONDS.alone, ssvNodes } = choices;
  return ssvNodes === undefined ? { preset, slotSeconds } : withSsv(ssvNodes, choices, await binaries());
}
