// What a fault is given, and the steps that several share.
import { setTimeout } from "node:timers/promises";
import { sleepUntil, systemClock } from "../../relayer/core/common/clock.js";
import { required } from "../../relayer/core/common/errors.js";
import { apiUrlOf } from "../../relayer/devnet/operators.js";
import type { Devnet, DevOperator } from "../../relayer/devnet/stage.js";
import { registerCluster } from "../../relayer/devnet/stakers.js";
import type { Random } from "../random.js";
import type { HttpProxy, Link } from "./proxies.js";

export interface Wiring {
  beacon: HttpProxy;
  /** In the node's order of preference. */
  executions: [HttpProxy, HttpProxy];
  /** By the operator that each leads to. */
  links: Map<number, Link>;
}

/** Slots in which some validators had no quorum, both ends included. */
export interface Gap {
  from: number;
  to: number;
  publicKeys: readonly string[];
}

export interface Scene {
  devnet: Devnet;
  victim: DevOperator;
  wiring: ReadonlyMap<number, Wiring>;
  random: Random;
  /** When the fault is to end. */
  until: number;
  /** A fault that takes a quorum away adds to these. */
  gaps: Gap[];
  /** Fails the run, but lets it go on to its figures. */
  fail: (why: string) => void;
}

/** Each begins, lasts and ends its fault, and may give a remark. */
export type Fault = (scene: Scene) => Promise<string | undefined>;

const REPAIR_MS = 150_000;

export const pidOf = ({ devnet, victim }: Scene): number => devnet.supervisor.pidOf(victim.name);
export const wiringOf = ({ wiring, victim }: Scene): Wiring => required(wiring.get(victim.id), "wiring");

export async function waitTill({ signal }: Devnet, time: number): Promise<undefined> {
  await sleepUntil(systemClock, time, signal);
  signal.throwIfAborted();
}

export function lasting({ devnet, until }: Scene): Promise<undefined> {
  return waitTill(devnet, until);
}

export async function waitUntil(
  what: string,
  { signal }: Devnet,
  holds: () => boolean | Promise<boolean>,
  ms = REPAIR_MS,
): Promise<void> {
  const deadline = Date.now() + ms;
  while (!(await holds())) {
    await setTimeout(250, undefined, { signal });
    if (Date.now() > deadline) throw new Error(`gave up waiting until ${what}`);
  }
}

export async function allAnswer(status: number, key: string, operators: readonly DevOperator[]): Promise<boolean> {
  const replies = await Promise.all(
    operators.map((it) => fetch(`${apiUrlOf(it)}/v1/validators/${key}`, { method: "HEAD" }).catch(() => undefined)),
  );
  return replies.every((reply) => reply?.status === status);
}

/** Gives the key of a new validator. An owner can be used once. */
export async function register(devnet: Devnet, owner: string): Promise<string> {
  const { publicKeys } = await registerCluster(devnet, devnet.operators, { owner, validators: 1, blocks: 100_000 });
  return required(publicKeys[0], "validator");
}
