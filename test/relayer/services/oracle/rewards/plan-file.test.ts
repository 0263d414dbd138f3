import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { roundsAfter } from "../../../../../relayer/core/rewards/plan.js";
import { writeDevnetPlan } from "../../../../../relayer/devnet/rewards-plan.js";
import { followPlan, readPlan } from "../../../../../relayer/services/oracle/rewards/plan-file.js";
import { tempFile } from "../../../../support/temp.js";
import { A, B, D, FEES, keyOf, RULES } from "../../../core/rewards/rounds.js";

const PLAN = `version: 2
mechanics:
  - &first
    since: 2025-07
    criteria: {min_attestations_per_day: 202, min_decideds_per_day: 22}
    tiers:
      - {max_effective_balance: 1_000, apr_boost: 0.0750}
  - <<: *first
    since: 2025-11
    pectra_support: true
    network_fee_address: ${FEES}
    owner_redirects: {${D}: ${A}}
rounds:
  - {period: 2025-07, eth_apr: 0.04, ssv_eth: 0.01}
  - {period: 2025-08, eth_apr: , ssv_eth: null}
  - {period: 2025-11, eth_apr: 3e-2, ssv_eth: .002, network_fee: 0.1}
`;
const WITH_FILE = PLAN.replace(/owner_redirects: .*/, "owner_redirects_file: owners.csv");

function planWith(csv: string | Uint8Array, plan = WITH_FILE) {
  const file = tempFile(plan, "rewards.yaml");
  writeFileSync(join(dirname(file), "owners.csv"), csv);
  return file;
}
const roundsOf = (file: string) => [...roundsAfter(readPlan(file).plan)];

describe("rewards.yaml", () => {
  it("gives each priced round the mechanics of its date, inheriting nothing unasked", () => {
    const [july, november, ...rest] = roundsOf(tempFile(PLAN, "rewards.yaml"));
    expect(november).to.deep.equal({ ...RULES, inflationCap: undefined });
    expect(july).to.deep.include({ days: 31, legacy: true, realBalances: false, networkFee: "0", ownerRedirects: {} });
    expect(rest).to.deep.equal([]);
  });

  it("takes the cutoff, the upgrade and addresses in any letter case", () => {
    const top = "legacy_calculation_cutoff: 2025-12\nstaking_upgrade: {block: 9, log_index: 0}\n";
    const file = tempFile(top + PLAN.replace(FEES, `0x${"aB".repeat(20)}`), "rewards.yaml");
    expect(readPlan(file).plan.stakingUpgrade).to.deep.equal({ block: 9, logIndex: 0 });
    expect(roundsOf(file)[1]).to.include({ legacy: true, feeAddress: `0x${"ab".repeat(20)}` });
  });

  for (const [what, from, to, message] of [
    ["a misspelt field", "network_fee:", "networkfee:", 'rounds[2]: Unrecognized key: "networkfee"'],
    ["rounds out of order", "period: 2025-08", "period: 2025-07", "rounds[1].period: must be above the one before"],
    ["mechanics out of order", "since: 2025-11", "since: 2025-01", "mechanics[1].since: must be above"],
    ["a round with no mechanics", "period: 2025-07", "period: 2025-06", "rounds[0].period: is before the first"],
    ["a month that is none", "period: 2025-11", "period: 2025-13", "rounds[2].period: must be a year and month"],
    ["a percentage", "0.04", "4", "rounds[0].eth_apr: is a fraction"],
    ["a decimal comma", "0.04", '"0,04"', "rounds[0].eth_apr: must be a number such as 0.035"],
    ["a negative fee", "fee: 0.1", "fee: -0.1", "rounds[2].network_fee: must be a number"],
    ["a fee in gwei", "fee: 0.1", "fee: 100_000_000", "rounds[2].network_fee: is in tokens, not gwei"],
    ["a cap of nothing", "network_fee: 0.1", "inflation_cap: 0.0", "rounds[2].inflation_cap: must be above 0"],
    ["tiers by head count", "max_effective_balance", "max_participants", "belongs to an older format"],
    ["missing criteria", /criteria.*/, "", "mechanics[0].criteria: is missing"],
    ["a short address", `{${D}:`, "{0x44:", "mechanics[1].owner_redirects.0x44: must be an address"],
    ["one owner twice", `{${D}:`, `{${D.slice(2)}: ${B}, ${D}:`, `owner_redirects.${D}: is given twice`],
    ["both forms of redirect", "pectra_support: true", "owner_redirects_file: x.csv", "cannot be given together"],
    ["a later version", "version: 2", "version: 3", "version: this release reads up to version 2"],
  ]) {
    it(`refuses ${what}`, () => {
      const file = tempFile(PLAN.replace(from, to), "rewards.yaml");
      expect(() => readPlan(file))
        .to.throw(message)
        .with.property("message")
        .that.contains(file);
    });
  }

  describe("redirect files", () => {
    for (const [what, csv] of [
      ["plain", `from,to\n${D},${A}\n`],
      ["from a spreadsheet", `\ufeffsep=;\r\nRedirects\r\n\r\nNote;TO;From\r\n"a, b"; ${A} ;"${D}"\r\n;;\r\n`],
      ["as UTF-16 with tabs", Buffer.from(`\ufefffrom\tto\r\n${D}\t${A}`, "utf16le")],
    ]) {
      it(`are read ${what}`, () => expect(roundsOf(planWith(csv))[1].ownerRedirects).to.deep.equal({ [D]: A }));
    }

    it("may name validators", () => {
      const file = planWith(`from,to\n${keyOf(1)},${B}`, WITH_FILE.replace("owner_redirects", "validator_redirects"));
      expect(roundsOf(file)[1].validatorRedirects).to.deep.equal({ [keyOf(1)]: B });
    });

    for (const [what, csv, message] of [
      ["no header", `${D},${A}\n`, 'owners.csv: the header "from,to" is missing'],
      ["a row above the header", `${B},${A}\nfrom,to\n${D},${A}`, "line 1: this row is above the header"],
      ["a repeated owner", `from,to\n${D},${A}\n${D},${B}`, `line 3: from: ${D} is given twice`],
      ["an address that became a number", `from,to\n${D},1.11E+39`, "line 2: to: must be an address"],
      ["a missing cell", `from,to\n${D}`, "line 2: to: is missing"],
    ]) {
      it(`are refused with ${what}`, () => expect(() => readPlan(planWith(csv))).to.throw(message));
    }
  });

  it("is read again when it or a redirect file changes, and never used while broken", () => {
    const file = planWith(`from,to\n${D},${A}`);
    const plan = followPlan(file);
    expect(plan()).to.equal(plan());
    writeFileSync(join(dirname(file), "owners.csv"), `from,to\n${D},${B}\n`);
    expect(plan().mechanics[1].ownerRedirects).to.deep.equal({ [D]: B });
    writeFileSync(file, "rounds: [");
    for (let call = 0; call < 2; call++) expect(plan).to.throw(file);
    writeFileSync(file, PLAN);
    expect(plan().mechanics[1].ownerRedirects).to.deep.equal({ [D]: A });
  });

  it("repeats its last round on the development network", () => {
    const file = tempFile("", "rewards.yaml");
    writeDevnetPlan(file);
    const periods = (after) => [...roundsAfter(readPlan(file).plan, after).take(2)].map(({ period }) => period);
    expect([periods(0), periods(203011)]).to.deep.equal([
      ["2026-01", "2026-02"],
      ["2030-12", "2031-01"],
    ]);
  });
});
