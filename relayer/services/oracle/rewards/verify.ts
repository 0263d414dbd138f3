import { ZeroHash } from "ethers";
import { errorMessage, required } from "../../../core/common/errors.js";
import { roundNumber } from "../../../core/rewards/calendar.js";
import { amountDifferences, roundDifferences } from "../../../core/rewards/explain.js";
import { treeOf, type Inputs } from "../../../core/rewards/inputs.js";
import { roundsAfter, type RewardPlan } from "../../../core/rewards/plan.js";
import type { DayStore } from "./day-store.js";
import type { Distribution } from "./distributor.js";
import { ObservedRound } from "./evidence.js";
import { fetchInputs, fetchTree, parseInputs } from "./members.js";

const MOST_SHOWN = 20;

export interface Verification {
  inputs: Inputs;
  /** What the inputs give. */
  root: string;
  /** Empty if all is well. */
  differences: string[];
}

export interface Sources {
  nodeUrls: readonly string[];
  /** The inputs hash of the root that was in effect before, by the distributor's events. */
  previous: string;
  /** With these, the inputs themselves are checked against the plan and the chains. */
  own: { plan: RewardPlan; store: DayStore } | undefined;
}

function some(title: string, differences: Iterable<string>): string[] {
  const found = Iterator.from(differences)
    .take(MOST_SHOWN + 1)
    .toArray();
  return found.map((line, at) => `${title}: ${at < MOST_SHOWN ? line : "and more"}`);
}

async function inputsOf(nodeUrls: readonly string[], hash: string): Promise<Inputs> {
  return parseInputs(`inputs ${hash}`, await fetchInputs(nodeUrls, hash));
}

async function againstOwn(
  inputs: Inputs,
  before: Inputs | undefined,
  { plan, store }: NonNullable<Sources["own"]>,
): Promise<string[]> {
  const periodOf = (it: Inputs): string => required(it.rounds.at(-1), "round").rules.period;
  const expected = [];
  for (const rules of roundsAfter(plan, before && roundNumber(periodOf(before)))) {
    if (rules.period > periodOf(inputs)) break;
    expected.push((await ObservedRound.collect(store, plan, rules)).toInputs());
  }
  const [theirs, ours] = [inputs.rounds, expected].map((rounds) => rounds.map(({ rules }) => rules.period).join(", "));
  if (theirs !== ours) return [`the inputs cover ${String(theirs)}, and the plan asks for ${ours || "no round"}`];
  return expected.flatMap((round, at) =>
    some("the inputs", roundDifferences(required(inputs.rounds[at], "round"), round)),
  );
}

/** Recomputes a posted root from the inputs whose hash was posted with it. */
export async function verifyDistribution(
  posted: Distribution,
  { nodeUrls, previous, own }: Sources,
): Promise<Verification> {
  const inputs = await inputsOf(nodeUrls, posted.inputsHash);
  const tree = treeOf(inputs);
  const differences: string[] = [];
  if (tree.total !== posted.total)
    differences.push(`the posted total is ${String(posted.total)} wei, and the inputs give ${String(tree.total)}`);
  if (tree.root !== posted.root) {
    differences.push(`the posted root is ${posted.root}, and the inputs give ${tree.root}`);
    const detail = await fetchTree(nodeUrls, posted.root).then(
      ({ entitlements }) => some("the posted tree", amountDifferences(entitlements, tree.entitlements)),
      (error: unknown) => [errorMessage(error)],
    );
    differences.push(...detail);
  }

  if (inputs.previous !== previous)
    differences.push(`the inputs build on ${inputs.previous}, and the root before had the inputs ${previous}`);
  const before = previous === ZeroHash ? undefined : await inputsOf(nodeUrls, previous);
  differences.push(
    ...some("carried over", amountDifferences(inputs.carried, before ? treeOf(before).entitlements : [])),
  );
  if (own) differences.push(...(await againstOwn(inputs, before, own)));
  return { inputs, root: tree.root, differences };
}
