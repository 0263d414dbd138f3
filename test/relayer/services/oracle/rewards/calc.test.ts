import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { ZeroHash } from "ethers";
import { daysOf } from "../../../../../relayer/core/rewards/calendar.js";
import { explainAmount, roundDifferences } from "../../../../../relayer/core/rewards/explain.js";
import { roundsAfter } from "../../../../../relayer/core/rewards/plan.js";
import { DecidedStore } from "../../../../../relayer/services/oracle/performance/decided-store.js";
import { decidedsOn } from "../../../../../relayer/services/oracle/performance/duty-record.js";
import { DayStore } from "../../../../../relayer/services/oracle/rewards/day-store.js";
import { DayTable } from "../../../../../relayer/services/oracle/rewards/day-table.js";
import { ObservedRound } from "../../../../../relayer/services/oracle/rewards/evidence.js";
import { readPlan } from "../../../../../relayer/services/oracle/rewards/plan-file.js";
import { braid, braidJson } from "../../../../support/cli.js";
import { tempDir, tempFile } from "../../../../support/temp.js";

const account = (byte) => `0x${byte.repeat(20)}`;
const key = (n) => `0x${String(n).repeat(96)}`;
const PLAN = `version: 2
mechanics:
  - since: 2025-11
    criteria: { min_attestations_per_day: 202, min_decideds_per_day: 22 }
    tiers: [{ max_effective_balance: 1000, apr_boost: 0.075 }]
    owner_redirects: { ${account("44")}: ${account("11")} }
    pectra_support: true
    network_fee_address: ${account("33")}
rounds:
  - { period: 2025-11, eth_apr: 0.03, ssv_eth: 0.002, network_fee: 0.1, inflation_cap: 8 }
  - { period: 2025-12, eth_apr: 0.03, ssv_eth: 0.002 }
`;

describe("the worked example, from synced days to files", () => {
  const [folder, planFile] = [tempDir(), tempFile(PLAN, "rewards.yaml")];
  let round;
  before(async () => {
    const store = new DayStore(folder);
    store.follow({
      chainId: 1,
      network: account("99"),
      genesisMs: 1_606_824_023_000,
      slotMs: 12_000,
      slotsPerEpoch: 32,
    });
    store.identify(
      ["11", "22", "44"].map((owner, at) => ({
        block: 1,
        logIndex: at,
        publicKey: key(at + 1),
        owner: account(owner),
      })),
    );
    for (const [at, day] of daysOf("2025-11", undefined, store.source).entries()) {
      const table = DayTable.ofLength(at < 13 ? 3 : 2);
      const fill = (column, values) => table[column].set(values.slice(0, table.length));
      fill("registration", [1, 2, 3]);
      fill("balance", [32, 64, 32]);
      fill("attestations", [225, at < 2 ? 201 : 225, 225]);
      fill("decideds", [225, 225, at < 2 ? 21 : 225]);
      fill("standing", [0, 0, at === 12 ? 2 : 0]);
      fill("startStatus", [3, 3, 3]);
      fill("endStatus", [3, 3, 4]);
      if (at === 12) table.events[2] = "ClusterLiquidated";
      store.save(day, table);
    }
    const { plan } = readPlan(planFile);
    round = (await ObservedRound.collect(store, plan, roundsAfter(plan).next().value)).toInputs([0, 1, 0, 1]);
    store.close();
  });
  const calc = (out) => ["rewards", "calc", "--rewards-plan", planFile, "--rewards-dir", folder, "--out", out];

  it("writes the peer's tables and amounts, and passes over a round that is not synced", async () => {
    const out = tempDir();
    await braidJson(calc(out));
    expect((await braidJson(calc(out))).rounds).to.have.length(1);
    const read = (name) => readFileSync(join(out, name), "utf8");
    const rows = (name) =>
      read(name)
        .trimEnd()
        .split("\n")
        .map((line) => line.replace(/\b(\d)\1{39,}/g, "<$1>").replaceAll("\t", "|"));
    const tables = ["owner", "recipient", "validator"].map((level) => `by-${level}.csv`);
    expect(readdirSync(out)).to.deep.equal([
      "2025-11",
      ...tables,
      "exclusions.csv",
      "inputs",
      ...tables.map((it) => `total-${it}`),
    ]);
    const amounts = [
      ["11", "3333333333333333320"],
      ["22", "4566666666666666648"],
      ["33", "100000000000000000"],
    ];
    expect(read("2025-11/cumulative.json")).to.equal(
      `{\n${amounts.map(([who, wei]) => `  "${account(who)}": "${wei}"`).join(",\n")}\n}\n`,
    );
    expect(rows("by-recipient.csv")).to.deep.equal([
      "Round|RecipientAddress|Validators|ActiveDays|RegisteredDays|wActiveEF|wRegEF|FeeDeduction|Reward",
      "2025-11|<1>|2|40|42|1280|1344|0.000000000000000000|3.333333333333333320",
      "2025-11|<2>|1|28|30|1792|1920|0.100000000000000000|4.566666666666666648",
      "2025-11|<3>|0|68|72|0|0|0.000000000000000000|0.100000000000000000",
    ]);
    expect(rows("total-by-validator.csv")[3]).to.equal(
      "<1>|<4>|<3>|10|12|320|384|0.000000000000000000|0.833333333333333330",
    );
    expect(rows("2025-11/by-owner.csv")[3]).to.match(/^<4>\|<1>\|1\|10\|/);
    expect(rows("exclusions.csv").slice(-3)).to.deep.equal([
      "2025-11-02|404325|404549|<2>|active_ongoing|active_ongoing||not_enough_attestations",
      "2025-11-02|404325|404549|<3>|active_ongoing|active_exiting||not_enough_decideds",
      "2025-11-13|406800|407024|<3>|active_ongoing|active_exiting|ClusterLiquidated|liquidated",
    ]);
    const { root } = await braidJson([
      "rewards",
      "merkle",
      join(out, "2025-11/cumulative.json"),
      "--out",
      join(tempDir(), "tree.json"),
    ]);
    expect(root).to.equal("0x676112c3da1867aa4c6b1f404c8362135f65c7d599eb69ac38396f12b7c6c4d8");
  });

  it("never replaces a folder that holds anything else", async () => {
    expect((await braid(calc(folder))).stderr).to.contain("is not overwritten");
  });

  it("explains an amount, validator by validator", () => {
    const [{ reward, tier, capped, validators }] = explainAmount(
      { previous: ZeroHash, carried: [], rounds: [round] },
      account("11"),
    ).rounds;
    expect([reward, tier, capped, validators.map((it) => it.activeDays)]).to.deep.equal([
      3333333333333333320n,
      1,
      true,
      [30, 10],
    ]);
    expect(validators[1].exclusions.map(({ reason }) => reason)).to.deep.equal([
      "not_enough_decideds",
      "not_enough_decideds",
      "liquidated",
    ]);
  });

  it("says where published inputs differ from the plan and the chains", () => {
    const forged = structuredClone(round);
    forged.rules.ethApr = "0.04";
    forged.validators[1].attestations[0] = 225;
    expect([...roundDifferences(round, round)]).to.deep.equal([]);
    const [rate, day, ...rest] = roundDifferences(forged, round);
    expect([rate, rest]).to.deep.equal(['2025-11: ethApr is "0.04", and "0.03" in the plan', []]);
    expect(day).to.match(/^2025-11-01: 0x2222.* 225 attestations and 64 ETH; the chains show it registered with 201/);
  });
});

describe("the record of decided duties", () => {
  it("adds epochs up across a restart, and gives no count for a day that was mostly missed", () => {
    const folder = tempDir();
    for (const [epoch, counts] of [
      [0, [[key(1), 2]]],
      [
        1,
        [
          [key(2), 1],
          [key(1), 1],
        ],
      ],
    ]) {
      const store = new DecidedStore(folder);
      store.save(epoch, new Map(counts));
      store.close();
    }
    const store = DecidedStore.openExisting(folder);
    const countsTo = (lastEpoch) =>
      [1, 2, 3].map((n) => decidedsOn(store, { firstEpoch: 0, lastEpoch })({ publicKey: key(n) }));
    expect([1, 2, 3].map(countsTo)).to.deep.equal([
      [3, 1, 0],
      [4, 2, 1],
      [undefined, undefined, undefined],
    ]);
    store.close();
  });
});
