import { HttpStatusCode, routes } from "@lodestar/api";
import { addSszContentTypeParser, ApiError } from "@lodestar/api/server";
import type { ChainForkConfig } from "@lodestar/config";
import Fastify, { type FastifyBaseLogger, type FastifyInstance } from "fastify";
import qs from "qs";
import type { Clock } from "../../../core/common/clock.js";
import { integer } from "../../../core/common/fields.js";
import { validate } from "../../../io/files/validate.js";
import type { DevChain } from "../chain.js";
import type { GenesisReply } from "../genesis-request.js";
import type { Habit } from "../habits.js";
import type { DevNode } from "../node.js";
import { configHandlers, nodeHandlers } from "./about.js";
import { blockRequestDefinitions } from "./block-request.js";
import { blockHandlers } from "./blocks.js";
import { dutyHandlers } from "./duties.js";
import { mountEvents } from "./events.js";
import { addHttpHabits } from "./habits.js";
import { productionHandlers } from "./production.js";
import { gloasProposalHandlers, proposalHandlers } from "./proposals.js";
import { rewardHandlers } from "./rewards.js";
import { found, mount, replyWithError } from "./routes.js";
import { stateHandlers } from "./states.js";
import { beaconSubmissionHandlers, validatorSubmissionHandlers } from "./submissions.js";

export interface Backend {
  config: ChainForkConfig;
  habits: ReadonlySet<Habit>;
  /** Undefined until genesis is set. */
  node: DevNode | undefined;
  setGenesis(request: unknown): GenesisReply;
}

const LARGEST_BODY = 16 << 20;

export function createServer(backend: Backend, clock: Clock, log: FastifyBaseLogger): FastifyInstance {
  const { config, habits } = backend;
  const node = (): DevNode => {
    if (backend.node === undefined) throw new ApiError(HttpStatusCode.SERVICE_UNAVAILABLE, "genesis is not set yet");
    return backend.node;
  };
  const chain = (): DevChain => node().chain;

  const server = Fastify({
    loggerInstance: log.child({}, { level: log.level === "silent" ? "silent" : "warn" }),
    bodyLimit: LARGEST_BODY,
    forceCloseConnections: true,
    // The standard's lists come both as repeated parameters and with commas.
    routerOptions: { querystringParser: (query) => qs.parse(query, { comma: true, depth: 0, arrayLimit: 1000 }) },
  });
  addSszContentTypeParser(server);
  addHttpHabits(server, habits, clock);
  server.setErrorHandler(replyWithError);
  server.setNotFoundHandler((request) => found(undefined, `route ${request.method} ${request.url}`));

  mount(server, routes.config.getDefinitions(config), configHandlers(config));
  mount(server, routes.node.getDefinitions(config), nodeHandlers(chain));
  mount<routes.beacon.Endpoints>(server, routes.beacon.getDefinitions(config), {
    getGenesis() {
      const { genesisTime, genesisValidatorsRoot } = found(backend.node, "genesis").chain.genesis.state;
      return { data: { genesisTime, genesisValidatorsRoot, genesisForkVersion: config.GENESIS_FORK_VERSION } };
    },
    ...blockHandlers(chain),
    ...stateHandlers(chain),
    ...rewardHandlers(chain),
    ...beaconSubmissionHandlers(node, habits),
  });
  mount<routes.validator.Endpoints>(server, routes.validator.getDefinitions(config), {
    ...dutyHandlers(node),
    ...proposalHandlers(node),
    ...productionHandlers(node, habits),
    ...validatorSubmissionHandlers(node),
  });
  mount(server, blockRequestDefinitions(config), gloasProposalHandlers(node));
  mountEvents(server, chain, habits);

  server.post("/dev/v1/genesis", (request) => backend.setGenesis(request.body));
  server.post("/dev/v1/payloads", ({ body }) => {
    node().planPayload(body);
    return {};
  });
  // What validator clients see of a quick restart. The chain itself goes on, as the rest of a network would.
  server.post("/dev/v1/restart", (_request, reply) => {
    node().pools.forgetPreparations();
    reply.raw.once("finish", () => server.server.closeAllConnections());
    return reply.header("connection", "close").send({});
  });
  server.get<{ Querystring: { from_epoch?: string } }>("/dev/v1/report", ({ query }) =>
    node().report(validate("from_epoch", integer(), query.from_epoch ?? 0)),
  );
  return server;
}
