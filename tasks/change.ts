// What every governance change goes through: show it, simulate it, then send it or write it down.
import { isError } from "ethers";
import type { Printed } from "../relayer/cli/shared/actions.js";
import { confirmAtTerminal } from "../relayer/cli/shared/confirm.js";
import { required, UserError } from "../relayer/core/common/errors.js";
import { text } from "../relayer/core/common/fields.js";
import type { RevertDecoder } from "../relayer/io/chain/execution/revert.js";
import { explainRevert } from "../relayer/io/chain/network/explain.js";
import type { NetworkContracts } from "../relayer/io/chain/network/network.js";
import { validate } from "../relayer/io/files/validate.js";
import { createFile, toJson } from "../relayer/io/files/write.js";
import type { Context } from "./context.js";
import type { Impact } from "./impact.js";
import { createOperation, executeCall, scheduleCall, type Call } from "./operation.js";
import { inTime } from "./parameters.js";
import { writeSafeBatch } from "./safe.js";

export interface Change {
  subject: string;
  before: string;
  after: string;
  /** Only the first is simulated, since the others depend on it. */
  calls: Call[];
  /** Who must make the calls. The owner if absent. */
  actor?: string;
  /** Puts the numbers of a `ParameterOutOfBounds` into words. */
  inWords?: (value: bigint) => string;
  impact?: () => Promise<Impact>;
  /** For a contract other than the network. */
  decodeRevert?: RevertDecoder;
}

async function simulate(
  { provider }: NetworkContracts,
  from: string,
  { subject, calls, inWords, decodeRevert = explainRevert }: Change,
): Promise<void> {
  try {
    await provider.call({ from, ...required(calls[0], "call") });
  } catch (error) {
    if (!isError(error, "CALL_EXCEPTION")) throw error;
    const revert = decodeRevert(error.data ?? "0x");
    const range = revert?.name === "ParameterOutOfBounds" && inWords && (revert.args.slice(1) as bigint[]).map(inWords);
    const reason = range
      ? `it must be from ${range.join(" to ")}`
      : (revert?.words ?? (revert && `${revert.name}(${revert.args.join(", ")})`) ?? error.shortMessage);
    throw new UserError(`cannot change ${subject}: ${reason}`);
  }
}

function filesOf({ flags }: Context): { safe: string | undefined; operation: string | undefined } {
  return {
    safe: validate("--safe", text.optional(), flags.safe),
    operation: validate("--operation", text.optional(), flags.operation),
  };
}

/** Throws unless the flags name a way in which `actor` can make a change. */
export async function checkRoute(context: Context, { deployment }: NetworkContracts, actor: string): Promise<void> {
  const { safe, operation } = filesOf(context);
  const isTimelock = actor === deployment.timelock;
  if (operation !== undefined && !isTimelock)
    throw new UserError(`--operation: this change is for ${actor} to make, not the timelock`);
  if (safe !== undefined || operation !== undefined) return;
  if (isTimelock)
    throw new UserError("this change is for the timelock to make; write it with --operation <file> or --safe <file>");
  const { address } = await context.wallet();
  if (address !== actor)
    throw new UserError(`this change is for ${actor} to make, not ${address}; for a Safe, use --safe <file>`);
}

async function write(
  network: NetworkContracts,
  files: { safe: string | undefined; operation: string | undefined },
  { actor, description, calls }: { actor: string; description: string; calls: Call[] },
): Promise<Printed> {
  const { chainId, timelock } = network.deployment;
  if (actor !== timelock) {
    const file = required(files.safe, "Safe file");
    writeSafeBatch(file, chainId, description, calls);
    return { result: { files: [file] }, words: `Wrote ${file}, for the Safe at ${actor}.` };
  }
  const operation = await createOperation(network, description, calls);
  const written: [file: string, use: string][] = [];
  if (files.operation !== undefined) {
    createFile(files.operation, toJson(operation));
    written.push([files.operation, "for `governance schedule` and then `governance execute`"]);
  }
  if (files.safe !== undefined) {
    const second = `${files.safe.replace(/\.json$/i, "")}.execute.json`;
    writeSafeBatch(files.safe, chainId, `Schedule ${description}`, [scheduleCall(operation)]);
    writeSafeBatch(second, chainId, `Execute ${description}`, [executeCall(operation)]);
    written.push([files.safe, "for a proposer's Safe to schedule"], [second, "to execute after the delay"]);
  }
  const words = written.map(([file, use]) => `Wrote ${file}, ${use}.`);
  return {
    result: { operation: operation.id, files: written.map(([file]) => file) },
    words: [...words, `Operation ${operation.id} must wait ${inTime(operation.delay)}.`],
  };
}

async function send(context: Context, network: NetworkContracts, calls: Call[], impact?: Impact): Promise<Printed> {
  const sender = await context.sender(network.provider);
  if (impact?.madeLiquidatable && !context.flags.yes)
    await confirmAtTerminal("Those clusters could lose their balance.");
  const transactions: string[] = [];
  for (const call of calls) transactions.push((await sender.send(call)).hash);
  return { result: { transactions }, words: transactions.map((hash) => `Done in ${hash}.`) };
}

export async function makeChange(context: Context, network: NetworkContracts, change: Change): Promise<Printed> {
  const { subject, before, after, calls } = change;
  const actor = change.actor ?? (await network.contract.owner());
  const { safe, operation } = filesOf(context);
  const description = `${subject}: ${before} -> ${after}`;
  context.say(description);
  await simulate(network, actor, change);
  context.say(`Simulated from ${actor}: it succeeds.`);
  const impact = await change.impact?.();
  if (impact) {
    const { madeLiquidatable, clusters, validators } = impact;
    context.say(
      `Clusters it would make liquidatable now: ${madeLiquidatable} of ${clusters}, with ${validators} validators.`,
    );
  }

  if (!context.flags.dryRun) await checkRoute(context, network, actor);
  let outcome: Printed;
  if (context.flags.dryRun) outcome = { result: {}, words: "Nothing was sent." };
  else if (safe === undefined && operation === undefined) outcome = await send(context, network, calls, impact);
  else outcome = await write(network, { safe, operation }, { actor, description, calls });
  return { result: { subject, before, after, impact, ...outcome.result }, words: outcome.words };
}
