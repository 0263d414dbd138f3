import { existsSync } from "node:fs";
import { dataDirOf } from "../../relayer/devnet/operators.js";
import type { DevOperator } from "../../relayer/devnet/stage.js";
import { dataFiles } from "../../relayer/node/data-folder.js";
import { OutcomeLog } from "../../relayer/node/outcome-log.js";
import type { DutyOutcome } from "../../relayer/services/duties/outcome.js";

type Filter = Omit<Parameters<OutcomeLog["find"]>[0], "limit">;

/** By its own record, the duties whose signature its share was part of, whether or not the beacon node took them. */
export function signedBy(operator: DevOperator, filter: Filter): DutyOutcome[] {
  const file = dataFiles(dataDirOf(operator)).outcomes;
  if (!existsSync(file)) return [];
  const record = new OutcomeLog(file);
  try {
    return record
      .find({ ...filter, limit: 200 })
      .filter(({ step, participants }) => step === "submission" && participants.includes(operator.id));
  } finally {
    record.close();
  }
}
