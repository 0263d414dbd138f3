import { BUILDER_INDEX_FLAG } from "@lodestar/params";
import { expect } from "chai";
import { parse } from "csv-parse/sync";
import { toHex } from "../../../../relayer/core/common/bytes.js";
import { SlotClock } from "../../../../relayer/core/common/slot-clock.js";
import { listen } from "../../../../relayer/io/http/server.js";
import { createIndexerApi } from "../../../../relayer/services/indexer/api/server.js";
import { IndexService } from "../../../../relayer/services/indexer/service.js";
import { DailyPerformance } from "../../../../relayer/services/oracle/performance/daily.js";
import { deposit, validatorKey } from "../../../support/dev-beacon.js";
import { silent, startEvm } from "../../../support/evm.js";
import { GENESIS_GWEI, playHistory, SLOTS, VALIDATORS } from "../../../support/gloas-history.js";
import { feeRecipientOf } from "../../../support/gloas-validators.js";
import { rejection } from "../../../support/rejection.js";
import { NO_PROGRESS, useWarehouse } from "./rig.js";

const [LAST, SLOTS_PER_EPOCH] = [8, 8];
const END = (LAST + 1) * SLOTS_PER_EPOCH;
const GWEI = 10n ** 9n;
const INDICES = [...Array(VALIDATORS).keys()];
/** By the slot whose payload is the first to carry it: before the fork, in one that is withheld, and in a full one. */
const TOP_UPS = { 14: 0, 23: 1, 30: 2 };
const never = new AbortController().signal;
const sum = (rows, field) => rows.reduce((total, row) => total + BigInt(row[field]), 0n);

describe("the indexer and the rewards oracle, across the Gloas fork", () => {
  const fresh = useWarehouse();
  let evm, dev, store, app, url;
  const table = async (path) => parse(await (await fetch(`${url}${path}format=csv`)).text(), { columns: true });
  const rowsOf = (kind, index) => table(`/v1/beacon/validators/${kind}/index/${index}?`);
  const index = (into, changes = {}) =>
    new IndexService({
      ...{ ...into, source: dev.client, clock: dev.clock, log: silent, progress: NO_PROGRESS },
      ...{ firstEpoch: 0, lastEpoch: LAST, workers: 3, listed: [], registries: [], whaleThreshold: 2, ...changes },
    }).catchUp(never);

  before(async function () {
    this.timeout(300_000);
    evm = await startEvm();
    const staker = await evm.account("staker");
    const before = async (slot, { beacon }) => {
      if (!(slot in TOP_UPS)) return;
      await deposit(staker, validatorKey(TOP_UPS[slot]), 2n);
      await beacon.bridge.sync();
    };
    dev = await playHistory(END + 4 * SLOTS_PER_EPOCH + 1, { before, executionUrl: evm.url });
    store = await fresh({ genesisTime: dev.client.genesis.time });
    expect(await index(store)).to.equal(LAST + 1);
    app = await createIndexerApi(store.figures, { tokens: [], requestsPerMinute: 10_000 }, silent);
    url = await listen(app, { host: "127.0.0.1", port: 0 });
  });
  after(async () => {
    await app.close();
    await dev.stop();
    await evm.stop();
  });

  it("adds each validator's rewards, deposits and withdrawals up to its balance, to the gwei", async () => {
    for (const { index, balanceGwei } of await dev.client.validators(INDICES, END - 1)) {
      const range = `rangeType=epoch&rangeFrom=0&rangeTo=${LAST}&granularity=epoch&`;
      const epochs = await table(`/v1/beacon/validators/rewards/index/${index}?${range}`);
      // An epoch's attestations are paid two epochs later.
      const [unpaid] = await store.figures.buckets({
        ...{ subject: { validators: [index] }, granularity: "all", limit: 1 },
        ...{ firstEpoch: LAST - 1, lastEpoch: LAST },
      });
      const [deposits, withdrawals] = [await rowsOf("deposits", index), await rowsOf("withdrawals", index)];
      expect(deposits).to.have.length(Object.values(TOP_UPS).includes(index) ? 1 : 0);
      expect(sum(withdrawals, "amount")).to.be.at.least(4n * 10n ** 17n);
      const earned = sum(epochs, "consensusReward") - unpaid.attestation_reward * GWEI;
      const moved = sum(deposits, "amount") - sum(withdrawals, "amount");
      expect(BigInt(GENESIS_GWEI) * GWEI + earned + moved, `validator ${index}`).to.equal(balanceGwei * GWEI);
    }
  });

  it("tells a slot that was missed from one whose payload did not count", async () => {
    const proposals = (await Promise.all(INDICES.map((it) => rowsOf("proposals", it)))).flat();
    expect(proposals).to.have.length(END - 1);
    for (const { slot, status, blockNumber } of proposals) {
      const { missed, arrival } = SLOTS[slot] ?? {};
      expect([status, blockNumber !== ""], `slot ${slot}`).to.deep.equal(
        missed ? ["missed", false] : arrival ? ["empty", false] : ["full", true],
      );
    }
  });

  it("counts as a proposer's income what builders paid, with a payload or without, and no bid that went unpaid", async () => {
    const { chain } = dev.beacon.node;
    const payments = dev
      .report()
      .payloads.filter(({ counted }) => counted)
      .flatMap(({ slot }) => chain.latestAt(slot).envelope.signed.message.payload.withdrawals)
      .filter(({ validatorIndex }) => validatorIndex >= BUILDER_INDEX_FLAG);
    expect(payments.map(({ amount }) => Number(amount))).to.have.members([42, 44, 55].map((it) => SLOTS[it].bidGwei));
    for (const index of INDICES) {
      const own = payments.filter(({ address }) => toHex(address) === toHex(feeRecipientOf(index)));
      expect(sum(await rowsOf("proposals", index), "executionReward")).to.equal(sum(own, "amount") * GWEI);
    }
    const unpaid = (await rowsOf("proposals", (await dev.own.blockAt(46)).proposerIndex)).find(
      (it) => it.slot === "46",
    );
    expect(unpaid).to.include({ builderIndex: "0", bid: String(2n * 10n ** 17n), executionReward: "0" });
  });

  it("records nothing for an epoch whose payload the beacon node has lost", async () => {
    const [empty, source] = [await fresh(), Object.create(dev.client)];
    source.envelope = (slot) => (slot === 35 ? Promise.resolve(undefined) : dev.client.envelope(slot));
    expect(await rejection(index(empty, { source, firstEpoch: 4, lastEpoch: 4 }))).to.contain("the payload of slot 35");
    expect(empty.figures.coverage.lastEpoch).to.equal(undefined);
  });

  it("gives the rewards oracle the attestations and blocks that the chain's own ledger has", async () => {
    const keys = INDICES.map((it) => validatorKey(it).toPublicKey().toHex());
    // The rig's client has a clock that stands still.
    const slots = new SlotClock(dev.clock, dev.client.slots.timing);
    const day = await new DailyPerformance(Object.create(dev.client, { slots: { value: slots } })).read(
      { firstEpoch: 0, lastEpoch: LAST },
      keys,
      never,
    );
    const blocks = dev.report().blocks.filter(({ slot, proposed }) => proposed && slot < END);
    const absent = (await dev.client.committees(5))
      .filter(({ slot }) => slot === 46)
      .flatMap((it) => [...it.validators]);
    expect(absent).to.have.length(2);
    for (const index of INDICES) {
      expect(day.get(keys[index])).to.include({
        due: LAST + 1,
        included: LAST + 1 - Number(absent.includes(index)),
        proposed: blocks.filter(({ proposer }) => proposer === index).length,
      });
    }
  });
});
