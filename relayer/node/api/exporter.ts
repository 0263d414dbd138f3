import type { FastifyInstance, FastifyRequest } from "fastify";
import { z } from "zod";
import { UserError } from "../../core/common/errors.js";
import { integer, listOf } from "../../core/common/fields.js";
import { BeaconRole, RunnerRole, runnerRoleOf } from "../../core/protocol/enums.js";
import { roleField, roleName } from "../../core/protocol/role-names.js";
import { validate } from "../../io/files/validate.js";
import { bare, filterOf, hexKey } from "../../io/http/fields.js";
import type { ValidatorStates } from "../../io/registry/validator-states.js";
import type { ExporterStore, TraceFilter, Trace } from "../../services/exporter/store.js";

/** Queries run on the thread that serves duties, so each is kept short. */
export const MOST_ROWS = 5000;
export const MOST_SLOTS = 8192;

const VALIDATOR_ROLES = [BeaconRole.Aggregator, BeaconRole.Proposer, BeaconRole.SyncCommitteeContribution];

const slots = { from: integer(), to: integer() };
const validators = { pubkeys: filterOf(hexKey(48)), indices: filterOf(integer()) };
const decidedsQuery = z.object({ ...slots, ...validators, roles: listOf(roleField) });
const validatorQuery = z.object({ ...slots, ...validators, roles: filterOf(roleField) });
const committeeQuery = z.object({ ...slots, committeeIDs: filterOf(hexKey(32)) });

/** Runs a query, and refuses one that is too large where it might otherwise give a part. */
export function whole<Role, Row>(
  find: (selection: TraceFilter<Role>) => Row[],
  selection: Omit<TraceFilter<Role>, "limit">,
): Row[] {
  const { from, to } = selection;
  if (from > to) throw new UserError(`from: slot ${from} is after slot ${to}`);
  if (to - from >= MOST_SLOTS) throw new UserError(`to: one query covers at most ${MOST_SLOTS} slots`);
  const rows = find({ ...selection, limit: MOST_ROWS + 1 });
  if (rows.length > MOST_ROWS) throw new UserError(`more than ${MOST_ROWS} results; ask for fewer slots or validators`);
  return rows;
}

export function addExporterRoutes(
  app: FastifyInstance,
  store: ExporterStore,
  states: Pick<ValidatorStates, "publicKeyOf">,
): void {
  const route = <Query>(path: string, schema: z.ZodType<Query>, answer: (query: Query) => object): void => {
    const handler = ({ method, query, body }: FastifyRequest): object =>
      answer(method === "POST" ? validate("body", schema, body) : validate("query", schema, query));
    app.route({ method: ["GET", "POST"], url: `/v1/exporter/${path}`, handler });
  };

  const keysOf = ({ pubkeys, indices }: { pubkeys?: string[]; indices?: number[] }) => {
    const unknown = indices?.filter((index) => states.publicKeyOf(index) === undefined) ?? [];
    return {
      keys: (pubkeys ?? indices) && [
        ...(pubkeys ?? []),
        ...(indices ?? []).flatMap((it) => states.publicKeyOf(it) ?? []),
      ],
      errors: unknown.length > 0 ? unknown.map((index) => `validator ${index} is not registered`) : undefined,
    };
  };
  const traces = (selection: TraceFilter<RunnerRole>): Trace[] => store.traces(selection);

  route("decideds", decidedsQuery, (query) => {
    const { keys, errors } = keysOf(query);
    const data = whole((selection) => store.duties(selection), { ...query, keys }).map((duty) => ({
      role: roleName(duty.role),
      slot: duty.slot,
      public_key: bare(duty.publicKey),
      message: { Signers: duty.signers },
    }));
    return { data, errors };
  });

  route("traces/validator", validatorQuery, ({ roles: wanted = VALIDATOR_ROLES, ...query }) => {
    const other = wanted.find((role) => !(VALIDATOR_ROLES as BeaconRole[]).includes(role));
    if (other !== undefined) throw new UserError(`roles: ${roleName(other)} has no trace for one validator`);
    const names = new Map(wanted.map((role) => [runnerRoleOf(role), roleName(role)]));
    const { keys, errors } = keysOf(query);
    const data = whole(traces, { ...query, keys, roles: [...names.keys()] }).map(
      ({ slot, role, executor, messages }) => ({
        slot,
        role: names.get(role),
        public_key: bare(executor),
        messages,
      }),
    );
    return { data, errors };
  });

  route("traces/committee", committeeQuery, ({ committeeIDs: keys, ...query }) => ({
    data: whole(traces, { ...query, keys, roles: [RunnerRole.Committee] }).map(({ slot, executor, messages }) => ({
      slot,
      committee_id: bare(executor),
      messages,
    })),
  }));
}
