import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { UserError } from "../../../core/common/errors.js";
import { account, toRedirects, type Redirects } from "../../../core/rewards/fields.js";
import { planSchema } from "../../../core/rewards/plan-schema.js";
import type { RewardPlan } from "../../../core/rewards/plan.js";
import { readCsv } from "../../../io/files/csv.js";
import { validate } from "../../../io/files/validate.js";
import { readYaml } from "../../../io/files/yaml.js";

export interface PlanFile {
  file: string;
  plan: RewardPlan;
  /** The YAML document, with every value as the text that was typed. */
  document: unknown;
  redirectFiles: string[];
}

function readRedirects(file: string, from: z.ZodType<string, string>): Redirects {
  const entries = new Map<string, string>();
  for (const { line, row } of readCsv(file, z.object({ from, to: account }))) {
    if (entries.has(row.from)) throw new UserError(`${file}: line ${line}: from: ${row.from} is given twice`);
    entries.set(row.from, row.to);
  }
  return toRedirects(entries);
}

/** The names of redirect files are relative to the plan. */
export function readPlan(file: string): PlanFile {
  const redirectFiles = new Set<string>();
  const document = readYaml(file, z.unknown());
  const schema = planSchema((name, from) => {
    const path = resolve(dirname(file), name);
    redirectFiles.add(path);
    return readRedirects(path, from);
  });
  return { file, plan: validate(file, schema, document), document, redirectFiles: [...redirectFiles] };
}

/** Gives a function for the plan as it is now, since prices are added every month. It throws while the file is bad. */
export function followPlan(file: string): () => RewardPlan {
  const stampOf = (files: string[]): string =>
    [file, ...files]
      .map((path) => statSync(path, { throwIfNoEntry: false }))
      .map((stats) => `${String(stats?.size)} ${String(stats?.ctimeMs)}`)
      .join();
  let read = readPlan(file);
  let stamp: string | undefined;
  return () => {
    // Taken before reading, so that an edit made meanwhile shows at the next call.
    const now = stampOf(read.redirectFiles);
    if (now !== stamp) [read, stamp] = [readPlan(file), now];
    return read.plan;
  };
}
