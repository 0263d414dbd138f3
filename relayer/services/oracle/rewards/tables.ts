// The output files of ssv-rewards. Its `.csv` files are tab-separated, and write hex without `0x`.
import { closeSync, mkdirSync, openSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Level } from "../../../core/rewards/calculate.js";
import type { Line } from "../../../core/rewards/tally.js";

const BUFFER_CHARACTERS = 2 ** 20;
const DAYS = "ActiveDays\tRegisteredDays";
const BALANCES = "TotalActiveEffectiveBalance\tTotalRegisteredEffectiveBalance";

export const HEADERS: Record<Level, string> = {
  validator: `RecipientAddress\tOwnerAddress\tPublicKey\t${DAYS}\t${BALANCES}\tFeeDeduction\tReward`,
  owner: `OwnerAddress\tRecipientAddress\tValidators\t${DAYS}\t${BALANCES}\tFeeDeduction\tReward`,
  recipient: `RecipientAddress\tValidators\t${DAYS}\twActiveEF\twRegEF\tFeeDeduction\tReward`,
};

export const EXCLUSIONS_HEADER =
  "Day\tFromEpoch\tToEpoch\tPublicKey\tStartBeaconStatus\tEndBeaconStatus\tEvents\tExclusionReason";

function withDecimals(wei: bigint): string {
  const digits = String(wei).padStart(19, "0");
  return `${digits.slice(0, -18)}.${digits.slice(-18)}`;
}

export function rowOf(level: Level, line: Line): string {
  const [recipient, owner] = [line.recipient.slice(2), line.owner.slice(2)];
  const who =
    level === "validator"
      ? `${recipient}\t${owner}\t${line.publicKey.slice(2)}`
      : `${level === "owner" ? `${owner}\t` : ""}${recipient}\t${line.validators}`;
  const { activeDays, registeredDays, activeBalance, registeredBalance, fee, reward } = line;
  return `${who}\t${activeDays}\t${registeredDays}\t${activeBalance}\t${registeredBalance}\t${withDecimals(fee)}\t${withDecimals(reward)}`;
}

/** Written as it grows: a year of a large network is longer than a string may be. */
export class TableFile implements Disposable {
  private readonly descriptor: number;
  private pending: string;

  constructor(file: string, header: string) {
    mkdirSync(dirname(file), { recursive: true });
    this.descriptor = openSync(file, "wx");
    this.pending = `${header}\n`;
  }

  add(row: string): void {
    this.pending += `${row}\n`;
    if (this.pending.length >= BUFFER_CHARACTERS) this.flush();
  }

  [Symbol.dispose](): void {
    try {
      this.flush();
    } finally {
      closeSync(this.descriptor);
    }
  }

  private flush(): void {
    writeFileSync(this.descriptor, this.pending);
    this.pending = "";
  }
}
