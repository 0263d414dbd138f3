import { ZeroHash } from "ethers";
import { systemClock as clock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { explainAmount } from "../../core/rewards/explain.js";
import { tokens } from "../../io/chain/network/units.js";
import { claimRewards } from "../../services/oracle/rewards/claim.js";
import { DayStore } from "../../services/oracle/rewards/day-store.js";
import { connectDistributor, postedDistributions } from "../../services/oracle/rewards/distributor.js";
import { readPlan } from "../../services/oracle/rewards/plan-file.js";
import { verifyDistribution } from "../../services/oracle/rewards/verify.js";
import type { Printed } from "../shared/actions.js";
import { openChain } from "../shared/chain.js";
import type { chainSettings } from "../shared/common-settings.js";
import type { Settings } from "../shared/settings.js";
import { openWallet } from "../shared/wallet.js";
import type { tables } from "./flags.js";

function openDistributor(settings: Settings<typeof chainSettings>, open: DisposableStack) {
  const { deployment, provider } = openChain(settings, createLogger("silent"));
  open.defer(() => provider.destroy());
  if (deployment.distributor === undefined) throw new UserError(`${settings.deployment}: distributor: is missing`);
  return { deployment, provider, distributor: deployment.distributor };
}

function inWords(address: string, { carried, rounds }: ReturnType<typeof explainAmount>): string[] {
  const total = rounds.reduce((sum, { reward }) => sum + reward, carried);
  return [
    `${address} has ${tokens(total)} in all, ${tokens(carried)} of them from earlier roots.`,
    ...rounds.flatMap(({ period, tier, boost, dailyReward, capped, reward, validators }) => [
      `${period}: ${tokens(reward)}. Tier ${tier ?? "none"}, boost ${boost ?? 0}${capped ? ", capped" : ""}: ${tokens(dailyReward)} a day for 32 ETH.`,
      ...validators.flatMap((it) => [
        `  ${it.publicKey}: ${it.activeDays} active days, ${tokens(it.reward)} after a fee of ${tokens(it.fee)}` +
          (it.recipient === address ? "" : `, redirected to ${it.recipient}`),
        ...it.exclusions.map(({ date, reason }) => `    ${date}: ${reason.replaceAll("_", " ")}`),
      ]),
    ]),
  ];
}

export async function verify(settings: Settings<typeof tables.verify>): Promise<Printed> {
  const { round, rewardsPlan, oraclePeer: nodeUrls } = settings;
  using open = new DisposableStack();
  const own =
    rewardsPlan === undefined
      ? undefined
      : { ...readPlan(rewardsPlan), store: open.adopt(DayStore.openSynced(settings.rewardsDir), (it) => it.close()) };
  const { deployment, provider, distributor } = openDistributor(settings, open);
  const all = await postedDistributions(
    await connectDistributor(distributor, provider),
    provider,
    deployment.firstBlock,
  );
  const at = all.findLastIndex((it) => it.round === (round ?? it.round));
  const posted = all[at];
  if (!posted)
    throw new UserError(round === undefined ? "no root has been posted" : `--round: no root was posted for ${round}`);

  const previous = all.slice(0, at).findLast(({ vetoed }) => !vetoed)?.inputsHash ?? ZeroHash;
  const { inputs, differences } = await verifyDistribution(posted, { nodeUrls, previous, own });
  const address = settings.address?.toLowerCase();
  const explanation = address === undefined ? undefined : explainAmount(inputs, address);
  const scope = own
    ? "its inputs, which agree with your plan and your synced days"
    : "its published inputs; --rewards-plan checks those too";
  const name = `Root ${posted.root} of round ${posted.round}${posted.vetoed ? ", which was vetoed," : ""}`;
  if (differences.length > 0) process.exitCode = 1;
  const verdict =
    differences.length > 0
      ? [`${name} is WRONG:`, ...differences.map((line) => `  ${line}`)]
      : [`${name} follows from ${scope}.`];
  return {
    result: { ...posted, valid: differences.length === 0, differences, explanation },
    words: [...verdict, ...(address !== undefined && explanation ? inWords(address, explanation) : [])],
  };
}

export async function claim(settings: Settings<typeof tables.claim>): Promise<Printed> {
  using open = new DisposableStack();
  const { provider, distributor } = openDistributor(settings, open);
  const result = await claimRewards({
    ...{ distributor, provider, clock, log: createLogger("warn"), maxFeePerGas: settings.maxGasPrice },
    ...{ nodeUrls: settings.oraclePeer, account: settings.address },
    wallet: await openWallet(settings.keystore, settings.passwordFile),
  });
  const words = {
    "no-root": "No root is in effect yet.",
    "not-listed": `The nodes list no rewards for ${result.account}.`,
    "nothing-new": `${result.account} has claimed all its ${tokens(result.cumulative)}.`,
    paid: `Paid ${tokens(result.paid)} to ${result.account} in ${String(result.transaction)}.`,
  };
  return { result, words: words[result.outcome] };
}
