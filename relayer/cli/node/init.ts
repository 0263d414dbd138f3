import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { stringify } from "yaml";
import { UserError } from "../../core/common/errors.js";
import { encryptOperatorKey } from "../../core/keys/keystore.js";
import { OperatorPrivateKey } from "../../core/keys/operator-key.js";
import { readOperatorPublicKey } from "../../io/files/public-keys.js";
import { createFile, toJson } from "../../io/files/write.js";
import type { Printed } from "../shared/actions.js";
import { obtainNewPassword } from "../shared/password.js";
import { flagName, readSettings, type Setting } from "../shared/settings.js";
import { nodeSettings, peerIdSettings } from "./flags.js";
import { showPeerId } from "./peer-id.js";

export interface InitSettings {
  dir: string;
  operatorPasswordFile: string | undefined;
  deployment: string | undefined;
  executionUrl: string[] | undefined;
  beaconUrl: string[] | undefined;
}

const KEY_FILE = "operator-key.json";

const HEADER = `# Settings for \`braid node\`. Flags and BRAID_* variables come first. Paths are relative to this file.
# A setting that is commented out shows its default, or the kind of value that it takes.
version: 1
`;

function entry(key: string, setting: Setting, value: unknown): string {
  const name = flagName(key);
  const isRequired = setting.default === undefined && !setting.type.safeParse(undefined).success;
  const example = setting.default ?? (setting.repeatable ? `[${setting.value ?? ""}]` : (setting.value ?? "false"));
  const line = value === undefined ? `# ${name}: ${example}\n` : stringify({ [name]: value }, { lineWidth: 0 });
  return `# ${isRequired ? "Required: " : ""}${setting.about}\n${line}`;
}

/** As `braid node --config` will see it. A variable can name a data folder that is not in reach yet, which is no fault. */
async function peerOf(config: string): Promise<{ result: object; words: string[] }> {
  try {
    return await showPeerId(await readSettings(peerIdSettings, { config }));
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { result: { peerId: null, address: null }, words: [`There is no peer id yet: ${error.message}`] };
  }
}

/** A key that is in the folder already is kept, so an SSV node's key file can be put there first. */
export async function initNode({ dir, ...given }: InitSettings): Promise<Printed> {
  const [config, keyFile] = [join(dir, "config.yaml"), join(dir, KEY_FILE)];
  if (existsSync(config)) throw new UserError(`${config}: already exists, and is not overwritten`);
  const isNew = !existsSync(keyFile);
  if (isNew) {
    const password = await obtainNewPassword(keyFile, given.operatorPasswordFile);
    createFile(keyFile, toJson(await encryptOperatorKey(OperatorPrivateKey.generate(), password)));
  }
  const publicKey = readOperatorPublicKey(keyFile).toString();

  const values: Record<string, unknown> = {
    ...given,
    dataDir: "data",
    operatorKey: KEY_FILE,
    operatorPasswordFile: given.operatorPasswordFile && resolve(given.operatorPasswordFile),
    deployment: given.deployment && resolve(given.deployment),
  };
  const entries = Object.entries<Setting>(nodeSettings).map(([key, setting]) => entry(key, setting, values[key]));
  createFile(config, [HEADER, ...entries].join("\n"));

  const peer = await peerOf(config);
  const missing = (["deployment", "executionUrl", "beaconUrl"] as const).filter((key) => !given[key]).map(flagName);
  const words = [
    isNew
      ? `Wrote ${keyFile}. Back it up with its password: nothing else can decrypt your shares.`
      : `Kept ${keyFile}.`,
    ...peer.words,
    `Wrote ${config}. Next:`,
    `  In that file, set ${[...missing, "boot-node or peer"].join(", ")}; and p2p-host, to take connections.`,
    `  braid node peer-id --config ${config}`,
    `  braid operator register --config ${config} --key ${keyFile} --fee <tokens a year> --keystore <account>`,
    `  braid node doctor --config ${config}`,
    `  braid node --config ${config}`,
  ];
  return { result: { config, keyFile, publicKey, ...peer.result }, words };
}
