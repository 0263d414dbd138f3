import type { Command } from "commander";
import { printing } from "../shared/actions.js";
import { defineSettings } from "../shared/settings.js";
import { tables } from "./flags.js";

const staking = () => import("./staker.js");
const operating = () => import("./operator.js");
const services = () => import("./services.js");

export function register(program: Command): void {
  const pool = program.command("pool").description("Stake any amount of ETH, or run validators for the pool");
  const add = (name: string, about: string): Command => pool.command(name).description(about);
  printing(add("status", "Show the pool, its operators, and an account's part"), tables.status, async (it) =>
    (await import("./status.js")).status(it),
  );
  printing(add("stake", "Stake ETH for brETH"), tables.stake, async (it) => (await staking()).stake(it));
  printing(add("wrap", "Turn brETH into wbrETH, whose balance stays the same"), tables.amount, async (it) =>
    (await staking()).wrap(it),
  );
  printing(add("unwrap", "Turn wbrETH back"), tables.amount, async (it) => (await staking()).unwrap(it));
  printing(add("withdraw", "Join the queue to turn brETH into ETH"), tables.amount, async (it) =>
    (await staking()).withdraw(it),
  );
  printing(add("claim", "Collect the ETH of finalised requests, and advances"), tables.claim, async (it) =>
    (await staking()).claim(it),
  );
  printing(add("add-keys", "As an operator, supply validator keys"), tables.addKeys, async (it) =>
    (await operating()).addKeys(it),
  );
  printing(add("reward-address", "As an operator, change your address"), tables.rewardAddress, async (it) =>
    (await operating()).setRewardAddress(it),
  );
  printing(add("leave", "As an operator, leave the pool for good"), tables.leave, async (it) =>
    (await operating()).leave(it),
  );
  printing(add("check-fees", "List the pool's blocks that did not pay its vault"), tables.checkFees, async (it) =>
    (await import("./check-fees.js")).checkFees(it),
  );

  const keysApi = add("keys-api", "Serve the pool's keys and operators");
  const keysSettings = defineSettings(keysApi, tables.keysApi);
  keysApi.action(async () => (await services()).serveKeys(await keysSettings()));
  const maintainer = program.command("maintainer").description("Do the pool's routine work");
  const maintainerSettings = defineSettings(maintainer, tables.maintainer);
  maintainer.action(async () => (await services()).maintain(await maintainerSettings()));
}
