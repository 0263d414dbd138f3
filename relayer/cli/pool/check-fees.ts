import { systemClock as clock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { connectPool, readKeys } from "../../io/chain/pool/contracts.js";
import { checkFeeRecipients } from "../../services/pool/fee-check.js";
import type { Printed } from "../shared/actions.js";
import { connectBeacon } from "../shared/beacon.js";
import { openChain } from "../shared/chain.js";
import type { Settings } from "../shared/settings.js";
import type { tables } from "./flags.js";

const EPOCHS_PER_DAY = 225;

export async function checkFees(settings: Settings<typeof tables.checkFees>): Promise<Printed> {
  const log = createLogger("silent");
  const { deployment, provider } = openChain(settings, log);
  using open = new DisposableStack();
  open.defer(() => provider.destroy());
  const pool = await connectPool(deployment, provider);
  const expect = { depositChainId: deployment.chainId };
  const beacon = await connectBeacon({ urls: settings.beaconUrl, clock, log, wait: false, expect });
  open.defer(() => beacon.stop());

  const final = (await beacon.finalityCheckpoints()).finalized.epoch - 1;
  const { toEpoch: lastEpoch = final, fromEpoch: firstEpoch = Math.max(lastEpoch - EPOCHS_PER_DAY + 1, 0) } = settings;
  if (final < 0) throw new UserError("the beacon chain has not finalised an epoch yet");
  if (lastEpoch > final) throw new UserError(`--to-epoch: the last that is final is ${final}`);
  if (firstEpoch > lastEpoch) throw new UserError(`--from-epoch: must be at most ${lastEpoch}`);
  const keys = await readKeys(pool, await provider.getBlockNumber());
  const { blocks, wrong } = await checkFeeRecipients({ pool, beacon, keys }, { firstEpoch, lastEpoch });
  return {
    result: { firstEpoch, lastEpoch, blocks, wrong },
    words: [
      `In epochs ${firstEpoch} to ${lastEpoch}, ${wrong.length} of the pool's ${blocks} blocks did not pay its vault.`,
      ...wrong.map((it) => `  Slot ${it.slot}: operator ${it.operatorId} paid ${it.recipient} with ${it.validator}`),
    ],
  };
}
