import type { VNode } from "preact";
import type { DutyGrid, DutyRow } from "../types.js";
import { useLive } from "./api.js";
import { Await, Card, Table } from "./parts.js";

const STATES = {
  running: ["Under way", "faint"],
  signed: ["Signed", "good"],
  done: ["Done", "good"],
  missed: ["Missed", "bad"],
};

const COLUMNS = {
  Slot: ({ slot }: DutyRow) => slot,
  Duty: ({ role }: DutyRow) => role,
  Operators: ({ committee, signers, state }: DutyRow) =>
    committee.map((id) => {
      const hasSigned = signers.includes(id);
      const [label, tone] = hasSigned ? ["signed", "good"] : ["did not sign", state === "running" ? "faint" : "bad"];
      return (
        <span role="img" aria-label={`Operator ${id} ${label}`} class={`cell ${tone}`}>
          {id} {hasSigned ? "✓" : "–"}
        </span>
      );
    }),
  Result: ({ state, reason }: DutyRow) => (
    <span class={`${reason ? "prose " : ""}${String(STATES[state][1])}`}>
      {STATES[state][0]}
      {reason && `: ${reason}`}
    </span>
  ),
};

export function DutiesView(): VNode {
  return (
    <Card title="Duties">
      <Await value={useLive<DutyGrid>("duties", 1000)}>
        {({ slot, rows }) => (
          <>
            <p class="faint">
              Slot {slot}. Whose signatures this node heard. A vote is all of a committee’s attestations and sync
              messages in a slot.
            </p>
            <div class="grid">
              <Table name="Duties" rows={rows} empty="No duty has been heard yet." columns={COLUMNS} />
            </div>
          </>
        )}
      </Await>
    </Card>
  );
}
