import { httpUrl, integer, listOf, port, text } from "../../core/common/fields.js";
import { beaconSettings, chainSettings, logSettings } from "../shared/common-settings.js";
import { p2pSettings } from "../shared/p2p-settings.js";
import { toggle, type Settings, type SettingTable } from "../shared/settings.js";

const GRAFFITI_BYTES = 32;

/** A block that is asked for later than this into its slot risks being missed. */
export const SAFE_PROPOSER_DELAY_MS = 1000;

export const dataDirSettings = {
  dataDir: { value: "<dir>", about: "folder for the signing history and the node's other data", type: text },
} satisfies SettingTable;

const dutySettings = {
  graffiti: {
    value: "<text>",
    about: "put in the blocks that this operator leads",
    type: text.refine((it) => Buffer.byteLength(it) <= GRAFFITI_BYTES, `is over ${GRAFFITI_BYTES} bytes`).optional(),
  },
  builderBoost: {
    value: "<percent>",
    about: "weight of a builder's bid against the local block; 0 uses no builder",
    type: integer(),
    default: "100",
  },
  gasLimit: {
    value: "<gas>",
    about: "for builder registrations; if absent 60000000, or 36000000 where another member signs for that",
    type: integer(1).optional(),
  },
  proposerDelayMs: { value: "<ms>", about: "wait this long for a better bid", type: integer(), default: "0" },
  allowLateProposals: toggle(`allow a proposer delay above ${SAFE_PROPOSER_DELAY_MS} ms`),
  plainExchange: toggle("exchange partial signatures by gossip alone, without the speed-ups among Braid nodes"),
  doppelgangerEpochs: {
    value: "<n>",
    about: "epochs for which a validator must be silent before it is signed for; 0 turns the check off",
    type: integer(0, 1000),
    default: "2",
  },
  identityCheckSlots: {
    value: "<n>",
    about: "slots to listen for another node with this operator's key before signing",
    type: integer(0, 1000),
    default: "2",
  },
} satisfies SettingTable;

const oracleSettings = {
  rewardsPlan: { value: "<file>", about: "reward plan; makes this node an oracle member", type: text.optional() },
  oracleKeystore: { value: "<file>", about: "Ethereum account that signs and posts reports", type: text.optional() },
  oraclePasswordFile: { value: "<file>", about: "its password; asked for if absent", type: text.optional() },
  oraclePeer: {
    value: "<url>",
    about: "HTTP API of an oracle member, for catching up and for the page's reward proofs",
    type: listOf(httpUrl).optional(),
    repeatable: true,
  },
} satisfies SettingTable;

export const nodeSettings = {
  ...dataDirSettings,
  operatorKey: { value: "<file>", about: "encrypted operator key; an exporter needs none", type: text.optional() },
  operatorPasswordFile: { value: "<file>", about: "its password; asked for if absent", type: text.optional() },
  ...chainSettings,
  ...beaconSettings,
  followDistance: {
    value: "<blocks>",
    about: "how far behind the head events are applied",
    type: integer(0, 10_000),
    default: "8",
  },
  ...dutySettings,
  ...p2pSettings,
  apiHost: { value: "<host>", about: "address for the HTTP API and metrics", type: text, default: "127.0.0.1" },
  apiPort: { value: "<port>", about: "port for the HTTP API and metrics", type: port, default: "16000" },
  ceremonyHost: { value: "<host>", about: "address for key ceremonies", type: text, default: "127.0.0.1" },
  ceremonyPort: { value: "<port>", about: "take part in key ceremonies on this port, over TLS", type: port.optional() },
  retainEpochs: {
    value: "<n>",
    about: "epochs for which to keep duties' outcomes and the exporter's records",
    type: integer(2),
    default: "256",
  },
  runwayWarningDays: {
    value: "<days>",
    about: "warn of a cluster with less runway than this",
    type: integer(),
    default: "14",
  },
  exporter: toggle("follow and record every committee's duties"),
  ...oracleSettings,
  ...logSettings,
} satisfies SettingTable;

export type NodeSettings = Settings<typeof nodeSettings>;

const { p2pHost, advertiseIp, p2pPort } = p2pSettings;

export const peerIdSettings = { ...dataDirSettings, p2pHost, advertiseIp, p2pPort };
