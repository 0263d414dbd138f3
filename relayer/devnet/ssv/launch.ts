import { z } from "zod";
import { UserError } from "../../core/common/errors.js";
import { Liquidation } from "../chapters/liquidation.js";
import { Outage } from "../chapters/outage.js";
import { launch } from "../launch.js";
import { apiUrlOf, isBraid } from "../operators.js";
import { untilAnswered } from "../ports.js";
import type { SetupOptions } from "../setup.js";
import type { DevOperator } from "../stage.js";
import type { Plot } from "../story.js";
import { DutyAudit } from "./duty-audit.js";
import { Mesh } from "./mesh.js";
import { startSsvNodes } from "./node.js";

/**
 * An SSV node cannot start before slot 1, and signs from the epoch after the one in which it finds its shares. So epoch 0
 * is lost in any case, and the chain starts with most of it gone.
 */
const STARTING_SLOT = 24;

function untilOnSubnet(operator: DevOperator, signal: AbortSignal): Promise<void> {
  const hasSubnet = (reply: unknown): boolean =>
    /[1-9a-f]/.test(z.object({ subnets: z.string() }).parse(reply).subnets);
  return untilAnswered(`${apiUrlOf(operator)}/v1/node/identity`, signal, hasSubnet);
}

/** The development chains, with some of the operators run by SSV's node. */
export async function launchWithSsv(options: SetupOptions, ssv: { nodes: number; binary: string }): Promise<Plot> {
  const { say, slotSeconds } = options;
  const genesisLeadSeconds = -STARTING_SLOT * slotSeconds;
  // With the beacon chain's habits on, a duty that an SSV node missed for one of them could not be told from one of ours.
  const devnet = await launch({ ...options, preset: "mainnet", habits: [], ssvNodes: ssv.nodes, genesisLeadSeconds });
  const theirs = devnet.operators.filter((operator) => !isBraid(operator));
  // An SSV node hangs up on a peer that has no subnet in common with it yet.
  await Promise.all(devnet.operators.filter(isBraid).map((operator) => untilOnSubnet(operator, devnet.signal)));
  await startSsvNodes(devnet, ssv.binary, theirs);
  if (devnet.slots.currentEpoch() > 0)
    throw new UserError("the SSV nodes took until epoch 1 to start; is the machine busy?");
  say(`Operators ${theirs.map(({ id }) => id).join(", ")} started SSV nodes. Duties begin in epoch 1.`);
  say("Left out, as SSV's node takes no part in them: the oracle with its reward roots, ceremonies and the pool.");

  const liquidation = new Liquidation(devnet);
  const audit = new DutyAudit(devnet, (vote) => liquidation.excuses(vote));
  // The mesh and the duties are read just before the outage kills or restarts a node.
  return { devnet, chapters: [new Mesh(devnet), liquidation, audit, new Outage(devnet)] };
}
