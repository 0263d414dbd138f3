import { readFile } from "node:fs/promises";
import { formatEther } from "ethers";
import type { FastifyInstance } from "fastify";
import pMap from "p-map";
import { z } from "zod";
import { address, integer } from "../../core/common/fields.js";
import { connectNetwork } from "../../io/chain/network/network.js";
import { OPERATOR_STATUSES, poolOf } from "../../io/chain/pool/contracts.js";
import { packageFile } from "../../io/files/package-file.js";
import { validate } from "../../io/files/validate.js";
import { HttpError } from "../../io/http/server.js";
import { attestationRewards } from "../../services/indexer/read/beacon.js";
import { requestsOf } from "../../services/pool/holdings.js";
import type { NodeOptions } from "../options.js";
import type { NodeParts } from "../parts.js";
import { ACTIONS } from "./actions.js";
import { Attendance } from "./attendance.js";
import { overview } from "./overview.js";
import type { DutyGrid, EpochReward, Holdings, PoolView, Steps } from "./types.js";

const FILES = {
  "/": ["index.html", "text/html"],
  "/app.js": ["app.js", "text/javascript"],
  "/app.css": ["app.css", "text/css"],
};
const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const MOST_DUTY_ROWS = 60;
/** Each may have the beacon node replay an epoch. */
const CHARTED_EPOCHS = 16;

const searchQuery = z.object({ q: z.string().trim().max(200).default("") });

async function rewardsOf({ beacon }: NodeParts, index: number): Promise<EpochReward[]> {
  const [validator] = await beacon.validators([index]);
  if (!validator) throw new HttpError(404, `the beacon chain has no validator ${index}`);
  const last = Math.min(beacon.slots.currentEpoch() - 2, validator.exitEpoch - 1);
  const epochs = Array.from({ length: CHARTED_EPOCHS }, (_, at) => last - CHARTED_EPOCHS + 1 + at).filter(
    (it) => it >= validator.activationEpoch,
  );
  const read = async (epoch: number): Promise<EpochReward> => {
    const rewards = await attestationRewards(beacon, epoch, [index]);
    return {
      epoch,
      gwei: rewards.earned.get(index) ?? 0,
      idealGwei: rewards.ideal(Number(validator.effectiveBalanceGwei)),
    };
  };
  return pMap(epochs, read, { concurrency: 2 });
}

function addAccountRoutes(
  app: FastifyInstance,
  { deployment, proofUrls, oracle }: NodeOptions,
  { provider }: NodeParts,
): void {
  const pool = deployment.pool && poolOf(deployment, provider);
  const accountIn = (params: unknown): string => validate("path", z.object({ account: address }), params).account;

  app.get("/v1/page/pool", async (): Promise<PoolView | null> => {
    if (!pool) return null;
    const { token, wrapper, registry } = pool;
    const [supply, rate, queued, paused, operators] = await Promise.all([
      token.totalSupply(),
      wrapper.index(),
      token.queueDemand(),
      token.paused(),
      registry.getOperators(),
    ]);
    return {
      ...{ supply: formatEther(supply), rate: formatEther(rate), queued: formatEther(queued), paused },
      operators: operators.map(({ name, status, live }) => ({
        name,
        status: String(OPERATOR_STATUSES[Number(status)]),
        validators: Number(live),
      })),
    };
  });

  app.get("/v1/page/accounts/:account", async ({ params }): Promise<Holdings> => {
    const [account, { token }] = [accountIn(params), await connectNetwork(provider, deployment)];
    const requests = pool ? await requestsOf(pool, account) : [];
    return {
      tokens: formatEther(await token.balanceOf(account)),
      staked: pool && formatEther(await pool.token.balanceOf(account)),
      requests: requests.map((it) => ({ ...it, amount: formatEther(it.amount) })),
    };
  });

  for (const [action, plan] of Object.entries(ACTIONS)) {
    app.post(`/v1/page/accounts/:account/${action}`, async ({ params, body }): Promise<Steps> => {
      const [account, network] = [accountIn(params), await connectNetwork(provider, deployment)];
      const { steps, warning } = await plan(
        { network, account, proofUrls: [...(oracle ? [app.listeningOrigin] : []), ...proofUrls] },
        body,
      );
      return { chainId: deployment.chainId, warning, steps };
    });
  }
}

/** The page, and the routes that only it uses. */
export function addPage(app: FastifyInstance, options: NodeOptions, parts: NodeParts): void {
  for (const [path, [name, type]] of Object.entries(FILES)) {
    app.get(path, async (_request, reply) => {
      const headers = {
        "content-security-policy": POLICY,
        "x-content-type-options": "nosniff",
        "cache-control": "no-cache",
      };
      return reply
        .headers(headers)
        .type(`${String(type)}; charset=utf-8`)
        .send(await readFile(packageFile(`dist/web/${String(name)}`)));
    });
  }

  const attendance = new Attendance(parts);
  app.get("/v1/page/overview", ({ query }) =>
    overview(parts, validate("query", searchQuery, query).q, attendance.rows()),
  );
  app.get("/v1/page/duties", (): DutyGrid => ({
    slot: parts.beacon.slots.currentSlot(),
    rows: attendance.rows().slice(0, MOST_DUTY_ROWS),
  }));
  app.get("/v1/page/validators/:index/rewards", ({ params }) =>
    rewardsOf(parts, validate("path", z.object({ index: integer() }), params).index),
  );
  addAccountRoutes(app, options, parts);
}
