import { join } from "node:path";
import { formatEther, parseEther } from "ethers";
import { z } from "zod";
import { poolOf, type Pool as Contracts } from "../../io/chain/pool/contracts.js";
import type { VoteRecord } from "../beacon/report.js";
import type { Devnet } from "../stage.js";
import type { Chapter } from "./chapter.js";
import { Script } from "./script.js";

const [STAKER, OPERATOR] = ["pool-staker", "pool-operator"];
const STAKE = "33";
/** Short of all, so that the fees' tokens are covered whatever the validator earns before it leaves. */
const WITHDRAWAL = "32.5";

/** Ether goes into the pool, through a validator's whole life, and out again. */
export class PoolChapter implements Chapter {
  readonly epochsNeeded = 38;
  readonly onlyIfWhole = true;
  private readonly script: Script;
  private readonly pool: Contracts;
  private index: number | undefined;
  private firstVote = Infinity;

  constructor(private readonly devnet: Devnet) {
    this.script = new Script(devnet, () => this.tell());
    this.pool = poolOf(devnet.deployment, devnet.provider);
  }

  step(): Promise<string[]> {
    return this.script.step();
  }

  excuses({ index, slot }: VoteRecord): boolean {
    return index === this.index && slot < this.firstVote;
  }

  shortfall(): string | undefined {
    return this.script.shortfall("the pool");
  }

  private async tell(): Promise<void> {
    const { script, devnet, pool } = this;
    const { supervisor, accounts, folder, slots, beacon } = devnet;
    const settings = [`--config=${join(folder, "braid.yaml")}`, `--keystore=${accounts.get("maintainer").keystore}`];
    supervisor.start("maintainer", [
      "maintainer",
      ...settings,
      "--require-proofs",
      `--pass-interval-ms=${slots.timing.slotMs}`,
    ]);
    const adding = ["pool", "add-keys", "--pool-operator=0", `--out=${join(folder, OPERATOR)}`];
    const [key] = (await script.braid(OPERATOR, adding, z.object({ validators: z.tuple([z.string()]) }))).validators;
    await script.braid(STAKER, ["pool", "stake", `--amount=${STAKE}`], z.unknown());
    script.say(
      `A staker put ${STAKE} ETH in the pool, and its operator supplied key ${key.slice(0, 10)}… by ceremony.`,
    );

    await script.until("the oracle's verdict", async () => (await pool.registry.getOperator(0)).staked > 0n);
    script.say("The oracle confirmed its first deposit of 1 ETH, and the maintainer sent the other 31.");
    this.index = (await script.until("its deposit", () => beacon.validator(key))).index;
    this.firstVote = (await script.attestationOf(this.index)).slot;
    script.say(`Validator ${this.index}, the pool's, was activated and has attested.`);

    await script.until("the rate to rise", async () => (await pool.wrapper.index()) > parseEther("1"));
    const asked = z.object({ requests: z.tuple([z.object({ id: z.int() })]) });
    const { requests } = await script.braid(STAKER, ["pool", "withdraw", `--amount=${WITHDRAWAL}`], asked);
    script.say(
      `The oracle's reports raised the rate to ${formatEther(await pool.wrapper.index())}. The staker asked for ${WITHDRAWAL} ETH back.`,
    );
    await script.until("its exit", async () => (await beacon.validator(key))?.status !== "active_ongoing");
    script.say("The pool had too little at hand, so its validator is exiting.");

    await script.until("the request to be finalised", async () => (await pool.queue.lastFinalised()) >= requests[0].id);
    const { paid } = await script.braid(STAKER, ["pool", "claim"], z.object({ paid: z.coerce.bigint().positive() }));
    script.say(`The stake came back from the beacon chain, and the staker claimed ${formatEther(paid)} ETH.`);
  }
}
