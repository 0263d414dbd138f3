// The path of every duty, from the beacon node's data to a signature on its way to the chain. What differs between roles
// is in the plan. Nothing else signs with a share, and no step here knows how messages travel.
import { equalBytes } from "../../core/common/bytes.js";
import { errorMessage, required } from "../../core/common/errors.js";
import type { Completed, DutyPlan, Task } from "./duty.js";
import type { SigningStep } from "./outcome.js";
import type { DutyBeacon } from "./ports.js";
import { DutyFailure, type DutyProgress } from "./progress.js";
import type { PartialSignature, ShareSigner } from "./share-signer.js";

export interface DutySteps {
  plan: DutyPlan;
  /** Votes with the committee, proposes `own` if it leads, and gives the value that a quorum has decided. */
  agree(own: Promise<Uint8Array>): Promise<Uint8Array>;
  signer: ShareSigner;
  /** Sends this operator's partial signatures, and gives the validators' own, verified, as quorums complete them. */
  exchange(step: SigningStep, tasks: readonly Task[], own: readonly PartialSignature[]): AsyncIterable<Completed[]>;
  beacon: Pick<DutyBeacon, "submit">;
  progress: DutyProgress;
}

/** A step that never ends leaves this waiting. The runner gives the duty up when it can no longer reach the chain. */
export async function perform(steps: DutySteps): Promise<void> {
  const { plan, progress } = steps;
  const { consensus } = plan;
  if (plan.observe) return signOwnView(steps, plan.observe());
  // An exit, a builder registration or a proposer's preferences follow from the chains alone: there is nothing to agree on.
  if (!consensus) return signAndSubmit(steps, "pre-consensus", plan.preConsensus);

  const proofs = plan.preConsensus.length > 0 ? await prove(steps, plan.preConsensus) : [];
  if (progress.isOver) return;

  // 1. Fetch this operator's own value from its beacon node.
  const own = consensus.ownValue(proofs);
  if (!own) {
    progress.end({ status: "not-selected" });
    return;
  }
  progress.step = "beacon-data";
  if (consensus.needsOwnValue) await own.catch(lackData);

  // 2. Agree on one value. A quorum can decide what this node never voted for, so it is checked again.
  progress.step = "consensus";
  const decided = await steps.agree(own);
  const objection = consensus.check(decided);
  if (objection !== undefined) throw new DutyFailure("decision-refused", objection);

  await signAndSubmit(steps, "post-consensus", consensus.postConsensus(decided));
}

function lackData(error: unknown): never {
  throw new DutyFailure("no-beacon-data", errorMessage(error));
}

/** A payload attestation skips step 2. It cannot be slashed, and is made only if a quorum happens to have seen the same. */
async function signOwnView(steps: DutySteps, observation: Promise<Task[]>): Promise<void> {
  const { progress } = steps;
  progress.step = "beacon-data";
  const tasks = await observation.catch(lackData);
  if (tasks.length === 0) progress.end({ status: "not-selected" });
  if (!progress.isOver) await signAndSubmit(steps, "pre-consensus", tasks);
}

async function signAndSubmit(steps: DutySteps, step: SigningStep, tasks: readonly Task[]): Promise<void> {
  const { signer, progress } = steps;
  progress.step = step;
  progress.expect(tasks);

  // 3. Check the guards and the signing history. All that passes is on disk when this returns.
  const { cleared, withheld } = signer.checkAndRecord(tasks);
  progress.noteWithheld(withheld);

  // 4. Sign with this operator's shares.
  const partials = signer.sign(cleared);

  // 5. Combine those with the other operators'.
  for await (const completed of steps.exchange(step, tasks, partials)) {
    // 6. Submit each signature as soon as it is whole.
    void submit(steps, completed);
  }
  progress.isOver = true;
}

/** The RANDAO reveal or selection proofs that a value needs. They take steps 3 to 5, and go to no beacon node by themselves. */
async function prove(steps: DutySteps, tasks: readonly Task[]): Promise<Uint8Array[]> {
  const { signer, progress } = steps;
  const { cleared, withheld } = signer.checkAndRecord(tasks);
  progress.noteWithheld(withheld);
  const proofs: Completed[] = [];
  for await (const completed of steps.exchange("pre-consensus", tasks, signer.sign(cleared))) proofs.push(...completed);
  return tasks.map(
    ({ signingRoot }) =>
      required(
        proofs.find(({ task }) => equalBytes(task.signingRoot, signingRoot)),
        "proof",
      ).signature,
  );
}

async function submit({ beacon, progress }: DutySteps, completed: readonly Completed[]): Promise<void> {
  const report = progress.submitting(completed);
  const submissions = completed.map(({ task, signature }) => required(task.toSubmission, "submission")(signature));
  report(await beacon.submit(submissions).catch((error: unknown) => submissions.map(() => errorMessage(error))));
}
