// The routes of Lido's Keys API.
import { STATUS_CODES } from "node:http";
import { finished, Readable } from "node:stream";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { boolean, integer } from "../../../core/common/fields.js";
import type { Logger } from "../../../core/common/log.js";
import { VERSION } from "../../../core/common/version.js";
import { validate } from "../../../io/files/validate.js";
import { hexKey } from "../../../io/http/fields.js";
import { createServer, HttpError } from "../../../io/http/server.js";
import { addMetrics } from "./metrics.js";
import { KeyReader, type PoolSnapshot, type StoredKey } from "./store.js";
import { beaconSnapshot, oldestValidators, type KeysBeacon } from "./validators.js";

type Group = PoolSnapshot["modules"][number];
type Member = Group["operators"][number];
type Filter = z.output<typeof filterSchema>;

/** A longer piece would be one of V8's large objects, which are collected late. */
const KEYS_PER_CHUNK = 100;
/** Each holds a connection to the store until it ends. */
const MOST_REPLIES = 64;
const IDLE_MS = 30_000;

const filterSchema = z.object({ used: boolean.optional(), operatorIndex: integer().optional() });
const findSchema = z.object({ pubkeys: z.array(hexKey(48)).min(1) });
const amountSchema = z.object({ percent: integer(0, 100).optional(), max_amount: integer().optional() });

function notFound(what: string): never {
  throw new HttpError(404, `${what} is not found`);
}

function toKey({ key, signature, position }: StoredKey, { operator }: Member, { module }: Group): object {
  return {
    key,
    depositSignature: signature,
    used: position < operator.usedSigningKeys,
    operatorIndex: operator.index,
    index: position,
    moduleAddress: module.stakingModuleAddress,
  };
}

function toOperator({ operator }: Member, { module }: Group): object {
  return { ...operator, moduleAddress: module.stakingModuleAddress };
}

/** The specification calls the time `blockTimestamp`, and its own server `timestamp`. */
function toBlock({ block }: PoolSnapshot): object {
  return { ...block, timestamp: block.blockTimestamp };
}

/** One request's view of the store. */
class View {
  readonly meta: { elBlockSnapshot: object };

  constructor(
    readonly reader: KeyReader,
    readonly snapshot: PoolSnapshot,
    readonly request: FastifyRequest,
  ) {
    this.meta = { elBlockSnapshot: toBlock(snapshot) };
  }

  get filter(): Filter {
    return validate("query", filterSchema, this.request.query);
  }

  get group(): Group {
    const { module_id: id } = validate("path", z.object({ module_id: z.string().toLowerCase() }), this.request.params);
    return (
      this.snapshot.modules.find(({ module }) =>
        [String(module.id), module.stakingModuleAddress.toLowerCase()].includes(id),
      ) ?? notFound("the module")
    );
  }

  get member(): Member {
    return (
      this.group.operators[validate("path", z.object({ operator_id: integer() }), this.request.params).operator_id] ??
      notFound("the operator")
    );
  }

  find(keys: readonly string[], groups = this.snapshot.modules): object[] {
    const places = new Map(groups.flatMap((group) => group.operators.map((member) => [member.id, { member, group }])));
    return this.reader.find(keys).flatMap((key) => {
      const place = places.get(key.operator);
      return place ? [toKey(key, place.member, place.group)] : [];
    });
  }

  /** A JSON list, in pieces. */
  *keys(groups: readonly Group[], { used, operatorIndex }: Filter): Generator<string> {
    let separator = "";
    yield "[";
    for (const group of groups) {
      for (const member of group.operators.filter(
        ({ operator }) => operator.index === (operatorIndex ?? operator.index),
      )) {
        const { usedSigningKeys, totalSigningKeys } = member.operator;
        const end = used === true ? usedSigningKeys : totalSigningKeys;
        for (let first = used === false ? usedSigningKeys : 0; first < end; first += KEYS_PER_CHUNK, separator = ",") {
          const keys = this.reader.keysOf(member.id, first, Math.min(first + KEYS_PER_CHUNK, end));
          yield separator + JSON.stringify(keys.map((key) => toKey(key, member, group))).slice(1, -1);
        }
      }
    }
    yield "]";
  }

  /** `{keys, ...rest}`, in pieces. */
  *withKeys(group: Group, filter: Filter, rest: object = {}): Generator<string> {
    yield '{"keys":';
    yield* this.keys([group], filter);
    yield `,${JSON.stringify({ ...rest, module: group.module }).slice(1)}`;
  }

  stream(...data: Iterable<string>[]): Readable {
    const pieces = [['{"data":'], ...data, [`,"meta":${JSON.stringify(this.meta)}}`]];
    return Readable.from(
      Iterator.from(pieces).flatMap((piece) => Iterator.from(piece)),
      { objectMode: false },
    );
  }
}

const operatorsOf = (group: Group): object => ({
  operators: group.operators.map((member) => toOperator(member, group)),
  module: group.module,
});
const wanted = ({ request }: View): string[] => validate("body", findSchema, request.body).pubkeys;

const ROUTES: Record<string, (view: View) => unknown> = {
  "GET /keys": (view) => view.stream(view.keys(view.snapshot.modules, view.filter)),
  "GET /keys/:pubkey": (view) => {
    const data = view.find([validate("path", z.object({ pubkey: hexKey(48) }), view.request.params).pubkey]);
    return data.length > 0 ? { data, meta: view.meta } : notFound("the key");
  },
  "POST /keys/find": (view) => ({ data: view.find(wanted(view)), meta: view.meta }),
  "GET /modules": ({ snapshot, meta }) => ({ data: snapshot.modules.map(({ module }) => module), ...meta }),
  "GET /modules/:module_id": ({ group, meta }) => ({ data: group.module, ...meta }),
  "GET /modules/keys": (view) =>
    view.stream(
      ["["],
      ...view.snapshot.modules.flatMap((group, at) => [at > 0 ? [","] : [], view.withKeys(group, view.filter)]),
      ["]"],
    ),
  "GET /modules/:module_id/keys": (view) => view.stream(view.withKeys(view.group, view.filter)),
  "POST /modules/:module_id/keys/find": (view) => ({
    data: { keys: view.find(wanted(view), [view.group]), module: view.group.module },
    meta: view.meta,
  }),
  "GET /operators": ({ snapshot, meta }) => ({ data: snapshot.modules.map(operatorsOf), meta }),
  "GET /modules/:module_id/operators": ({ group, meta }) => ({ data: operatorsOf(group), meta }),
  "GET /modules/:module_id/operators/:operator_id": ({ group, member, meta }) => ({
    data: { operator: toOperator(member, group), operators: toOperator(member, group), module: group.module },
    meta,
  }),
  "GET /modules/:module_id/operators/keys": (view) =>
    view.stream(view.withKeys(view.group, view.filter, operatorsOf(view.group))),
};

function exitRoutes(beacon: KeysBeacon | undefined): typeof ROUTES {
  const oldest = ({ reader, snapshot, member, request }: View): ReturnType<typeof oldestValidators> => {
    const keys = reader.keysOf(member.id, 0, member.operator.usedSigningKeys).map(({ key }) => key);
    return oldestValidators(beacon, snapshot, keys, validate("query", amountSchema, request.query));
  };
  return {
    "GET /modules/:module_id/validators/validator-exits-to-prepare/:operator_id": async (view) => {
      const { validators, ...meta } = await oldest(view);
      return { data: validators, meta };
    },
    "GET /modules/:module_id/validators/generate-unsigned-exit-messages/:operator_id": async (view) => {
      const { validators, ...meta } = await oldest(view);
      return {
        data: validators.map(({ validatorIndex }) => ({
          validator_index: String(validatorIndex),
          epoch: String(meta.clBlockSnapshot.epoch),
        })),
        meta,
      };
    },
  };
}

/** Not yet listening. `file` is the store, which a `KeySync` writes. */
export function createKeysApi(
  { file, chainId, beacon }: { file: string; chainId: number; beacon: KeysBeacon | undefined },
  log: Logger,
): FastifyInstance {
  const app = createServer(log, {
    errorBody: (statusCode, message) => ({
      statusCode,
      message,
      ...(statusCode !== 425 && { error: STATUS_CODES[statusCode] }),
    }),
  });
  app.server.setTimeout(IDLE_MS);
  let replies = 0;
  const open = ({ raw }: FastifyReply): KeyReader => {
    if (replies >= MOST_REPLIES) throw new HttpError(503, "too many replies are under way");
    const reader = new KeyReader(file);
    replies++;
    finished(raw, () => {
      replies--;
      reader.close();
    });
    return reader;
  };
  addMetrics(app, () => {
    const reader = new KeyReader(file);
    reader.close();
    return reader.snapshot;
  });

  for (const [route, answer] of Object.entries({ ...ROUTES, ...exitRoutes(beacon) })) {
    const [method = "", path = ""] = route.split(" ");
    app.route({
      method,
      url: `/v1${path}`,
      handler: async (request, reply) => {
        const reader = open(reply);
        if (!reader.snapshot) throw new HttpError(425, "Too early response");
        return reply.type("application/json").send(await answer(new View(reader, reader.snapshot, request)));
      },
    });
  }
  app.get("/v1/status", async (_request, reply) => {
    const { snapshot } = open(reply);
    return {
      ...{ appVersion: VERSION, chainId, poolVersion: snapshot?.poolVersion ?? null },
      elBlockSnapshot: snapshot ? toBlock(snapshot) : null,
      clBlockSnapshot: (beacon && (await beaconSnapshot(beacon).catch(() => undefined))) ?? null,
    };
  });
  return app;
}
