import { required } from "../../core/common/errors.js";
import type { Chapter } from "../chapters/chapter.js";
import { Liquidation } from "../chapters/liquidation.js";
import { Outage } from "../chapters/outage.js";
import { Rewards } from "../chapters/rewards.js";
import type { Devnet } from "../stage.js";
import type { Plot } from "../story.js";
import type { BeaconRestart } from "./beacon-restart.js";
import type { SlashingWatch } from "./evidence.js";
import { Proposals } from "./proposals.js";

const LEAST_INCLUDED = 0.99;

async function feeRecipientOf({ network, funded, underfunded, indices }: Devnet, validator: number): Promise<string> {
  const cluster = [funded, underfunded].find(({ publicKeys }) =>
    publicKeys.some((key) => indices.get(key) === validator),
  );
  const owner = required(cluster, "cluster").account.wallet.address;
  const changes = await network.queryFilter(network.filters.FeeRecipientAddressUpdated(owner));
  return changes.at(-1)?.args.recipientAddress ?? owner;
}

/** That nothing slashable was seen means little unless each beacon node's events were heard. */
function witnesses({ heard }: SlashingWatch, { indices }: Devnet): Chapter {
  return {
    epochsNeeded: 2,
    step: () => Promise.resolve([]),
    shortfall() {
      const deaf = [...heard].find(([, voters]) => !indices.values().some((index) => voters.has(index)));
      return deaf && `no vote of a distributed validator was heard from ${deaf[0]}, so a slashable one could be missed`;
    },
  };
}

export function plotOnClients(devnet: Devnet, restart: BeaconRestart, evidence: SlashingWatch): Plot {
  const [outage, liquidation] = [new Outage(devnet), new Liquidation(devnet)];
  const proposals = new Proposals({
    committee: devnet.funded.operatorIds,
    feeRecipientOf: (validator) => feeRecipientOf(devnet, validator),
    stops: () => [...(outage.stop ? [outage.stop] : []), ...restart.stops],
    isUnpaid: (duty) => liquidation.excuses(duty),
  });
  const chapters = [outage, restart, new Rewards(devnet), liquidation, proposals, witnesses(evidence, devnet)];
  return { devnet, chapters, leastIncluded: LEAST_INCLUDED };
}
