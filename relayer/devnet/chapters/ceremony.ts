import { join } from "node:path";
import { z } from "zod";
import { DevDepositContract__factory } from "../../../typechain/index.js";
import { required } from "../../core/common/errors.js";
import { DepositData, depositDataSchema } from "../../core/keys/deposit.js";
import { readJson } from "../../io/files/json.js";
import type { VoteRecord } from "../beacon/report.js";
import { addOperator } from "../operators.js";
import { DEPOSIT_CONTRACT, type Devnet, type DevOperator } from "../stage.js";
import { giveTokens } from "../stakers.js";
import type { Chapter } from "./chapter.js";
import { Script } from "./script.js";

const OWNER = "home-staker";
const made = z.object({ folder: z.string(), validators: z.tuple([z.string()]) });

/** A validator whose key nobody ever held: it is generated, deposited and activated, changes an operator, and exits. */
export class CeremonyChapter implements Chapter {
  readonly epochsNeeded = 23;
  readonly onlyIfWhole = true;
  private readonly script: Script;
  private index: number | undefined;
  /** From its first attestation under a committee until it leaves that committee, by slot. */
  private readonly served: { from: number; until: number }[] = [];

  constructor(private readonly devnet: Devnet) {
    this.script = new Script(devnet, () => this.tell());
  }

  step(): Promise<string[]> {
    return this.script.step();
  }

  /** Nodes wait out two silent epochs before they first sign, and a move leaves a gap on purpose. */
  excuses({ index, slot }: VoteRecord): boolean {
    return index === this.index && !this.served.some(({ from, until }) => slot >= from && slot < until);
  }

  shortfall(): string | undefined {
    return this.script.shortfall("the ceremony's validator");
  }

  private async tell(): Promise<void> {
    const { script, devnet } = this;
    const { wallet } = devnet.accounts.get(OWNER);
    await giveTokens(devnet, wallet.address);
    const ownership = ["--owner", wallet.address, "--withdrawal-address", wallet.address];
    const out = join(devnet.folder, OWNER);
    const ceremony = await script.braid(
      OWNER,
      ["ceremony", "init", "--operators=1,2,3,4", ...ownership, `--out=${out}`],
      made,
    );
    const [key] = ceremony.validators;
    await script.braid(
      OWNER,
      ["validator", "register", join(ceremony.folder, "keyshares.json"), "--runway-days=30"],
      z.unknown(),
    );
    await this.deposit(join(ceremony.folder, "deposit_data.json"));
    script.say(
      `The operators generated key ${key.slice(0, 10)}… in a ceremony. Its owner registered it and deposited 32 ETH.`,
    );

    this.index = (await script.until("its deposit", () => devnet.beacon.validator(key))).index;
    const newcomer = await addOperator(devnet);
    await this.attests(0);
    script.say(`Validator ${this.index}, from the ceremony, was activated and has attested.`);

    await this.replace(join(ceremony.folder, "proofs.json"), newcomer);
    await script.braid(OWNER, ["validator", "exit", `--key=${key}`, "--yes"], z.unknown());
    await script.until("its exit", async () => (await devnet.beacon.validator(key))?.status !== "active_ongoing");
    script.say(`Its new operators signed its exit, and the beacon chain took it.`);
  }

  private async deposit(file: string): Promise<void> {
    const contract = DevDepositContract__factory.connect(DEPOSIT_CONTRACT, this.devnet.accounts.get(OWNER).wallet);
    for (const deposit of readJson(file, depositDataSchema)) {
      const { publicKey, withdrawalCredentials, signature, amountGwei } = deposit;
      const root = DepositData.hashTreeRoot(deposit);
      await (
        await contract.deposit(publicKey, withdrawalCredentials, signature, root, { value: amountGwei * 10n ** 9n })
      ).wait();
    }
  }

  private async replace(proofs: string, { id }: DevOperator): Promise<void> {
    const { script, devnet } = this;
    const { slots } = devnet;
    required(this.served[0], "service").until = slots.currentSlot();
    const out = join(devnet.folder, OWNER, "replacement");
    const change = ["--remove=4", `--add=${id}`, `--proofs=${proofs}`, `--out=${out}`, "--yes"];
    await script.braid(OWNER, ["validator", "replace-operator", ...change], z.unknown());
    const slot = await this.attests(slots.currentSlot());
    script.say(
      `Operator ${id} took the place of operator 4 by a reshare, and it attested again in epoch ${slots.epochOf(slot)}.`,
    );
  }

  private async attests(after: number): Promise<number> {
    const { slot } = await this.script.attestationOf(this.index, after);
    this.served.push({ from: slot, until: Infinity });
    return slot;
  }
}
