// The commands that read or fill a node's data folder.
import { existsSync } from "node:fs";
import { systemClock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { roleName } from "../../core/protocol/role-names.js";
import { readJson } from "../../io/files/json.js";
import { createFile, toJson } from "../../io/files/write.js";
import { lockFolder } from "../../io/store/lock.js";
import { dataFiles } from "../../node/data-folder.js";
import { OutcomeLog, type OutcomeFilter } from "../../node/outcome-log.js";
import { SigningHistory } from "../../services/duties/history/history.js";
import { exportInterchange, importInterchange, interchangeSchema } from "../../services/duties/history/interchange.js";
import { REASONS, type DutyOutcome } from "../../services/duties/outcome.js";
import type { Printed } from "../shared/actions.js";
import { connectBeacon } from "../shared/beacon.js";

/** Clients that keep every signature export large files. */
const LARGEST_INTERCHANGE = 480 * 2 ** 20;

function existing(file: string): string {
  if (!existsSync(file)) throw new UserError(`${file}: no such file; has a node run with this --data-dir?`);
  return file;
}

function explain({
  slot,
  role,
  validatorIndex,
  reason,
  step,
  round,
  participants,
  missing,
  detail,
}: DutyOutcome): string[] {
  return [
    `Slot ${slot}, ${roleName(role)}, validator ${validatorIndex}`,
    ...(reason ? [`  Reason     ${reason}: ${REASONS[reason]}`] : []),
    `  Step       ${step}${round > 0 ? `, round ${round}` : ""}`,
    ...(participants.length > 0 ? [`  Took part  ${participants.join(", ")}`] : []),
    `  Missing    ${missing.join(", ") || "no operator was being waited for"}`,
    // Quoted, since it may be a beacon node's text.
    ...(detail === undefined ? [] : [`  Detail     ${JSON.stringify(detail)}`]),
  ];
}

export function whyFailed(dataDir: string, filter: OutcomeFilter): Printed {
  const record = new OutcomeLog(existing(dataFiles(dataDir).outcomes));
  try {
    const failures = record.find({ ...filter, failedOnly: true });
    const none =
      record.find({ ...filter, limit: 1 }).length > 0
        ? "Every such duty on record was done."
        : "No such duty is on record. One leaves no record if the node was stopped or could not fetch its duties.";
    const result = { failures: failures.map((outcome) => ({ ...outcome, role: roleName(outcome.role) })) };
    return { result, words: failures.length > 0 ? failures.flatMap(explain) : none };
  } finally {
    record.close();
  }
}

/** The node must be stopped: an export would be out of date at once. */
function withHistory<T>(dataDir: string, use: (history: SigningHistory) => T): T {
  using open = new DisposableStack();
  open.defer(lockFolder(dataDir));
  return use(open.adopt(new SigningHistory(dataFiles(dataDir).history), (history) => history.close()));
}

export function importHistory(dataDir: string, file: string): Printed {
  const interchange = readJson(file, interchangeSchema, LARGEST_INTERCHANGE);
  const validators = withHistory(dataDir, (history) => {
    const [ours, theirs] = [history.chain(), interchange.metadata.genesis_validators_root];
    if (ours !== undefined && ours !== theirs) {
      throw new UserError(`${file}: metadata.genesis_validators_root: is ${theirs}, and this node's chain has ${ours}`);
    }
    return importInterchange(history, interchange);
  });
  return { result: { validators }, words: `Imported the history of ${validators} validators.` };
}

export async function lowerFloors(dataDir: string, urls: readonly string[]): Promise<Printed> {
  existing(dataFiles(dataDir).history);
  using open = new DisposableStack();
  const options = { urls, clock: systemClock, log: createLogger("silent"), wait: false };
  const beacon = open.adopt(await connectBeacon(options), (it) => it.stop());
  const { slots, genesis } = beacon;
  const [head, epoch] = [slots.epochOf(await beacon.headSlot()), slots.currentEpoch()];
  if (head !== epoch) {
    throw new UserError(
      `the clock is in epoch ${epoch} and the beacon node's head in epoch ${head}; nothing was changed. Try again once they agree`,
    );
  }
  const justified = (await beacon.finalityCheckpoints()).currentJustified.epoch;
  const validators = withHistory(dataDir, (history) => {
    history.bindTo(genesis.validatorsRoot);
    return history.lowerFloors(epoch, justified, slots.timing.slotsPerEpoch);
  });
  return {
    result: { validators, epoch },
    words: `Lowered the floors of ${validators.length} validators to epoch ${epoch}.`,
  };
}

export function exportHistory(dataDir: string, file: string): Printed {
  existing(dataFiles(dataDir).history);
  const interchange = withHistory(dataDir, exportInterchange);
  createFile(file, toJson(interchange));
  const validators = interchange.data.length;
  return { result: { file, validators }, words: `Wrote the history of ${validators} validators to ${file}.` };
}
