import { dirname, resolve } from "node:path";
import { Option, type Command } from "commander";
import { z } from "zod";
import { UserError } from "../../core/common/errors.js";
import { boolean } from "../../core/common/fields.js";
import { validate } from "../../io/files/validate.js";

export interface Setting<T = unknown> {
  about: string;
  /** What the flag takes, such as `<url>`. `<file>` and `<dir>` mark paths. Without it the flag is a switch. */
  value?: string;
  type: z.ZodType<T>;
  /** As a user would type it. A setting with no default is required unless its type is optional. */
  default?: string;
  repeatable?: boolean;
  /** For what belongs to one call, such as an amount: it is never taken from the environment or the settings file. */
  flagOnly?: boolean;
}

export type SettingTable = Record<string, Setting>;
export type Settings<Table extends SettingTable> = { [Key in keyof Table]: z.output<Table[Key]["type"]> };

export function toggle(about: string, flagOnly = false): Setting<boolean> {
  return { about, type: boolean.default(false), flagOnly };
}

/** The same settings, none of them required. */
export function optional<Table extends SettingTable>(
  table: Table,
): { [Key in keyof Table]: Setting<Settings<Table>[Key] | undefined> } {
  const entries = Object.entries(table).map(([key, setting]) => [key, { ...setting, type: setting.type.optional() }]);
  return Object.fromEntries(entries) as ReturnType<typeof optional<Table>>;
}

/** The same settings, never taken from the environment or the settings file. */
export function flagsOnly<Table extends SettingTable>(table: Table): Table {
  return Object.fromEntries(Object.entries(table).map(([key, each]) => [key, { ...each, flagOnly: true }])) as Table;
}

export function flagName(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function variableName(key: string): string {
  return `BRAID_${flagName(key).replaceAll("-", "_").toUpperCase()}`;
}

/** One file serves every command, so a name is misspelt only if no command has it. */
const namesInFiles = new Set<string>();

async function readSettingsFile(file: string): Promise<Map<string, unknown>> {
  const { readYaml } = await import("../../io/files/yaml.js");
  const entries = readYaml(file, z.record(z.string(), z.unknown(), "must be a list of `name: value` lines"));
  const { version = "1", ...rest } = entries;
  if (version !== "1") throw new UserError(`${file}: version: this release reads version 1`);

  const settings = new Map<string, unknown>();
  for (const [typed, value] of Object.entries(rest)) {
    const bare = typed.replace(/[-_ ]/g, "").toLowerCase();
    const name = [...namesInFiles].find((known) => known.replaceAll("-", "") === bare);
    if (name === undefined)
      throw new UserError(`${file}: ${typed}: no such setting; the names are those of the flags in --help`);
    if (settings.has(name)) throw new UserError(`${file}: ${typed}: is given twice`);
    settings.set(name, value);
  }
  return settings;
}

function toOption(key: string, setting: Setting): Option {
  const notes = [
    setting.repeatable && "repeatable",
    setting.default !== undefined && `default: ${setting.default}`,
    setting.default === undefined && !setting.type.safeParse(undefined).success && "required",
  ].filter(Boolean);
  const about = notes.length > 0 ? `${setting.about} (${notes.join("; ")})` : setting.about;
  const option = new Option(`--${flagName(key)} ${setting.value ?? ""}`.trim(), about);
  return setting.repeatable ? option.argParser((next, earlier?: string[]) => [...(earlier ?? []), next]) : option;
}

/**
 * Gives `command` a flag for each entry of `table`, and returns the function that reads them: from the flag, else the
 * `BRAID_*` variable, else the YAML file named by `--config`, else the default.
 */
export function defineSettings<Table extends SettingTable>(
  command: Command,
  table: Table,
): () => Promise<Settings<Table>> {
  const entries = Object.entries(table);
  for (const [key, setting] of entries) {
    command.addOption(toOption(key, setting));
    if (!setting.flagOnly) namesInFiles.add(flagName(key));
  }
  const usesFile = entries.some(([, setting]) => !setting.flagOnly);
  if (usesFile) command.option("--config <file>", "YAML file of settings; flags and BRAID_* variables come first");

  return () => readSettings(table, command.opts());
}

/** A flag that was not given is undefined in `flags`. */
export async function readSettings<Table extends SettingTable>(
  table: Table,
  flags: Record<string, unknown> & { config?: string | undefined },
): Promise<Settings<Table>> {
  const entries = Object.entries(table);
  const usesFile = entries.some(([, setting]) => !setting.flagOnly);
  const file = (usesFile && (flags.config ?? process.env.BRAID_CONFIG)) || undefined;
  const inFile = file === undefined ? undefined : await readSettingsFile(file);

  const read = (key: string, setting: Setting): unknown => {
    const name = flagName(key);
    const fromFlag = flags[key];
    if (fromFlag === undefined && !setting.flagOnly) {
      const fromVariable = process.env[variableName(key)];
      if (fromVariable) return validate(variableName(key), setting.type, fromVariable);
      const fromFile = inFile?.get(name);
      if (file !== undefined && fromFile !== undefined && fromFile !== "" && fromFile !== null) {
        // A path in the file is relative to the file, so that it does not depend on where the command is run.
        const isPath = typeof fromFile === "string" && ["<file>", "<dir>"].includes(setting.value ?? "");
        return validate(`${file}: ${name}`, setting.type, isPath ? resolve(dirname(file), fromFile) : fromFile);
      }
    }
    return validate(`--${name}`, setting.type, fromFlag ?? setting.default);
  };
  return Object.fromEntries(entries.map(([key, setting]) => [key, read(key, setting)])) as Settings<Table>;
}
