import type { FastifyInstance } from "fastify";
import type { Lifetime } from "../core/common/lifetime.js";
import { VERSION } from "../core/common/version.js";
import { createServer } from "../io/http/server.js";
import { Exporter } from "../services/exporter/exporter.js";
import { ExporterStore } from "../services/exporter/store.js";
import { addExporterRoutes } from "./api/exporter.js";
import { addNodeRoutes } from "./api/node.js";
import { addSockets } from "./api/sockets.js";
import { addValidatorRoutes } from "./api/validators.js";
import { dataFiles } from "./data-folder.js";
import { createMetrics } from "./metrics.js";
import type { NodeOptions } from "./options.js";
import { reportOutcomes } from "./outcome-report.js";
import type { NodeParts } from "./parts.js";
import { Warnings } from "./warnings.js";
import { addPage } from "./web/routes.js";

/** Starts all that records and reports, and gives the HTTP server for it, not yet listening. */
export async function startMonitoring(
  options: NodeOptions,
  parts: NodeParts,
  life: Lifetime,
): Promise<FastifyInstance> {
  const { retainEpochs, runwayWarningDays, log } = options;
  const { slots, rules } = parts.beacon;
  reportOutcomes({ ...parts, slots, retainEpochs, log });
  const warnings = new Warnings({ ...parts, runwayWarningDays, log });
  const metrics = createMetrics(parts, warnings);
  const store = options.exporter && life.closing(new ExporterStore(dataFiles(options.dataDir).exporter));

  const app = createServer(log);
  life.onStop(() => app.close());
  app.addHook("onRequest", async (_request, reply) => void reply.header("X-SSV-Node-Version", `braid/${VERSION}`));
  if (store) {
    const exporter = new Exporter({ ...parts, chain: rules, slots }, store, log);
    parts.events.on("message", (signed) => exporter.see(signed));
    parts.events.on("slot", () => exporter.flush());
    parts.events.on("prune", (slot) => store.forgetBefore(slot - retainEpochs * slots.timing.slotsPerEpoch));
    await addSockets(app, exporter, log);
    addExporterRoutes(app, store, parts.states);
  }
  addPage(app, options, parts);
  addNodeRoutes(app, parts, warnings);
  addValidatorRoutes(app, parts, options.duties.graffiti);
  app.get("/metrics", async (_request, reply) => reply.type(metrics.contentType).send(await metrics.metrics()));
  return app;
}
