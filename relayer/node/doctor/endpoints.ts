import type { EndpointStatus } from "../../io/chain/failover.js";
import { fault, ok, warning, type Diagnosis } from "./finding.js";

const MENDS: [cause: RegExp, mend: string][] = [
  [/another chain|is on chain/, "point FLAG at a node of the deployment's chain, or correct --deployment"],
  [/syncing|behind|optimistic|genesis yet/, "wait for it to sync, and check that it has peers"],
  [/execution client/, "start that beacon node's execution client"],
  [/fork/, "update that node and Braid to releases for the present fork"],
  [/status 40[13]/, "correct the login or the API key in FLAG"],
];

export function mendFor(reason: string, flag: string): string {
  const [, mend = "start it with its HTTP API on, or correct FLAG"] = MENDS.find(([cause]) => cause.test(reason)) ?? [];
  return mend.replace("FLAG", flag);
}

/** An endpoint that is down is only a warning while another works. */
export function judgeEndpoints(check: string, flag: string, endpoints: EndpointStatus[], chain: string): Diagnosis[] {
  const trouble = endpoints.some(({ healthy }) => healthy) ? warning : fault;
  return endpoints.map(({ origin, healthy, reason = "gave no answer" }) =>
    healthy
      ? ok(check, `${origin} is synced, on ${chain}`)
      : trouble(check, `${origin}: ${reason}`, mendFor(reason, flag)),
  );
}
