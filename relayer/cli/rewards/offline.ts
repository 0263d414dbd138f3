import { existsSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import { UserError } from "../../core/common/errors.js";
import { cumulativeSchema } from "../../core/rewards/cumulative.js";
import { RewardTree } from "../../core/rewards/tree.js";
import { tokens } from "../../io/chain/network/units.js";
import { readJson } from "../../io/files/json.js";
import { replaceFile, replaceFolder, requireFree } from "../../io/files/write.js";
import { calculateAll } from "../../services/oracle/rewards/calc.js";
import { DayStore } from "../../services/oracle/rewards/day-store.js";
import { readPlan } from "../../services/oracle/rewards/plan-file.js";
import type { Printed } from "../shared/actions.js";
import type { Settings } from "../shared/settings.js";
import type { tables } from "./flags.js";

export function calc({ rewardsPlan, rewardsDir, out }: Settings<typeof tables.calc>): Printed {
  const plan = readPlan(rewardsPlan);
  // Only a folder of earlier results is replaced, and never one that holds what they are made from.
  if (!existsSync(join(out, "exclusions.csv"))) requireFree(out);
  const inside = [rewardsPlan, rewardsDir, ...plan.redirectFiles].find((path) =>
    (resolve(path) + sep).startsWith(resolve(out) + sep),
  );
  if (inside !== undefined) throw new UserError(`--out: ${out} is replaced on each run, and ${inside} is in it`);

  using open = new DisposableStack();
  const store = open.adopt(DayStore.openSynced(rewardsDir), (it) => it.close());
  const rounds = replaceFolder(out, (draft) => calculateAll(store, plan, draft));
  const lines = rounds.flatMap(({ period, validators, boost, capped, reward, daysUnknown }) => [
    `${period}: ${tokens(reward)} for ${validators} validators, at a boost of ${boost}${capped ? ", capped" : ""}`,
    ...(daysUnknown > 0
      ? [`  Warning: ${daysUnknown} days earned nothing because there is no record of their decided duties.`]
      : []),
  ]);
  return { result: { rounds, out }, words: [...lines, `Wrote ${out}`] };
}

export function merkle(file: string, { out }: Settings<typeof tables.merkle>): Printed {
  if (resolve(out) === resolve(file)) throw new UserError(`--out: ${out} is the input file; name another`);
  const tree = new RewardTree(readJson(file, cumulativeSchema));
  replaceFile(out, JSON.stringify(tree));
  const result = { root: tree.root, recipients: tree.entitlements.length, total: tree.total, out };
  const words = [
    `Root:       ${result.root}`,
    `Recipients: ${result.recipients}`,
    `Total:      ${String(result.total)} wei`,
    `Proofs:     ${out}`,
  ];
  return { result, words };
}
