// Four `braid node` processes, a real EVM and a beacon chain whose first epochs were played ahead of time.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { stringify } from "yaml";
import { encodeOnChainKey } from "../../relayer/core/keys/operator-key.js";
import { createSharesData } from "../../relayer/core/keys/shares.js";
import { FORKS } from "../../relayer/core/protocol/forks.js";
import { freePorts } from "../../relayer/devnet/ports.js";
import { deployRewards } from "../../relayer/services/deploy/rewards.js";
import { transmitOrder } from "../../relayer/services/oracle/transmitter.js";
import { FakeClock } from "../../scripts/fake-clock.js";
import { QuorumOracle__factory, RewardsDistributor__factory } from "../../typechain/index.js";
import { braid, braidJson, startBraid, walletFlags } from "../support/cli.js";
import { startDevBeacon, validatorKey } from "../support/dev-beacon.js";
import { operatorKeyFlags } from "../support/endpoints.js";
import { startEvm } from "../support/evm.js";
import { deployTestNetwork } from "../support/network.js";
import { holders, operatorKey } from "../support/operator-keys.js";
import { playSlots, soloValidators } from "../support/solo-validators.js";
import { tempDir, tempFile } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

const IDS = [1, 2, 3, 4];
const [ROUNDS, PAST_SLOTS] = [5, 96];
const periodOf = (n) => `2026-0${n}`;
const roundOf = (n) => 202_600 + n;

function plan(rounds, boost = 0.5) {
  const criteria = { min_attestations_per_day: 1, min_decideds_per_day: 0 };
  return stringify({
    calendar: { first_epoch: 1, epochs_per_day: 1, days_per_round: 1 },
    mechanics: [{ since: "2026-01", criteria, tiers: [{ max_effective_balance: 1000, apr_boost: boost }] }],
    rounds: Array.from({ length: ROUNDS }, (_, at) => ({
      period: periodOf(at + 1),
      ...(at < rounds && { eth_apr: 0.03, ssv_eth: 0.002 }),
    })),
  });
}

describe("the oracle, as processes", function () {
  this.timeout(300_000);
  const nodes = new Map();
  const [rewardsDir, results] = [tempDir(), tempDir()];
  let evm, chain, ticker, staker, token, oracle, distributor, chainFlags, peers;

  const start = (id) => (nodes.get(id).process = startBraid(nodes.get(id).args));
  const signal = (ids, name) => ids.forEach((id) => nodes.get(id).process.child.kill(name));
  const kill = (id) => (signal([id], "SIGKILL"), nodes.get(id).process.ended);
  const status = (id) =>
    fetch(`${nodes.get(id).url}/v1/oracle/status`).then(
      async (reply) => (await reply.json()).feeds[0],
      () => undefined,
    );
  const until = (ids, what, holds) =>
    Promise.all(ids.map((id) => waitFor(`${what} on node ${id}`, async () => holds(await status(id)), 120_000)));
  const price = (n, liar = undefined) =>
    IDS.forEach((id) => writeFileSync(nodes.get(id).plan, plan(n, id === liar ? 5 : 0.5)));

  /** The root is the one that `rewards calc` gives, and one transaction posted it. Gives who sent that. */
  async function expectPosted(n) {
    await waitFor(`round ${n}`, async () => (await oracle.lastRound(distributor)) === BigInt(roundOf(n)), 120_000);
    const { root } = await braidJson([
      "rewards",
      "merkle",
      join(results, periodOf(n), "cumulative.json"),
      "--out",
      join(tempDir(), "tree.json"),
    ]);
    expect(await distributor.merkleRoot()).to.equal(root);
    const sent = await Promise.all(IDS.map((id) => evm.provider.getTransactionCount(nodes.get(id).wallet, "pending")));
    expect(sent.reduce((sum, count) => sum + count)).to.equal(n);
    const [{ args }] = await oracle.queryFilter(oracle.filters.ReportAccepted(distributor, roundOf(n)));
    return {
      transmitter: IDS.find((id) => nodes.get(id).wallet.address === args.transmitter),
      signers: IDS.filter((id) => args.signers & (1n << BigInt(id - 1))),
    };
  }

  before(async () => {
    const genesis = Date.now() - PAST_SLOTS * 1000;
    evm = await startEvm({ initialDate: new Date(genesis - 600_000) });
    staker = await evm.account("staker");
    const deployed = await deployTestNetwork(staker);
    const { network } = deployed;
    token = deployed.token;
    for (const id of IDS)
      await network.registerOperator(encodeOnChainKey(String(operatorKey(id).publicKey)), 10n ** 10n, false);
    const key = validatorKey(0);
    await token.approve(network, 10n ** 21n);
    await network.addValidators(
      [key.toPublicKey().toBytes()],
      IDS,
      [createSharesData(key, holders(IDS), { owner: staker.address, nonce: 0 })],
      10n ** 21n,
    );
    const wallets = await Promise.all(IDS.map((id) => evm.account(`member ${id}`)));
    const members = IDS.map((operatorId, at) => ({ operatorId, signer: wallets[at].address }));
    const addresses = await deployRewards(staker, {
      token: await token.getAddress(),
      members,
      quorum: 3,
      delaySeconds: 0,
    });
    await token.transfer(addresses.distributor, 10n ** 22n);
    [oracle, distributor] = [
      QuorumOracle__factory.connect(addresses.oracle, evm.provider),
      RewardsDistributor__factory.connect(addresses.distributor, evm.provider),
    ];
    await evm.provider.send("evm_setNextBlockTimestamp", [Math.floor(Date.now() / 1000)]);
    for (let block = 0; block < 10; block++) await evm.mine();

    chain = await startDevBeacon({
      validators: [key],
      localValidators: 7,
      slotSeconds: 1,
      clock: new FakeClock(genesis),
    });
    await playSlots(chain, soloValidators(chain.client, new Map([[0, key]])), 0, 8 * (ROUNDS + 2));
    ticker = setInterval(() => chain.clock.advanceTo(Date.now()), 50);

    const ports = await freePorts(8);
    chainFlags = ["--deployment", tempFile({ ...deployed.deployment, ...addresses }), "--execution-url", evm.url];
    peers = [
      "--oracle-peer",
      ports
        .slice(4)
        .map((port) => `http://127.0.0.1:${port}`)
        .join(),
    ];
    for (const [at, id] of IDS.entries()) {
      const [planFile, [, keystore, , password]] = [tempFile(plan(0), "rewards.yaml"), walletFlags(wallets[at])];
      const others = ports
        .slice(0, 4)
        .filter((_, other) => other !== at)
        .map((port) => `/ip4/127.0.0.1/tcp/${port}`);
      const args = [
        ...[
          "node",
          "--data-dir",
          tempDir(),
          ...(await operatorKeyFlags(id)),
          ...chainFlags,
          "--beacon-url",
          chain.url,
          "--follow-distance=0",
        ],
        ...[
          `--p2p-port=${ports[at]}`,
          `--peer=${others.join()}`,
          `--api-port=${ports[at + 4]}`,
          "--doppelganger-epochs=1000",
        ],
        ...["--rewards-plan", planFile, "--oracle-keystore", keystore, "--oracle-password-file", password, ...peers],
      ];
      nodes.set(id, { args, plan: planFile, wallet: wallets[at], url: `http://127.0.0.1:${ports[at + 4]}` });
      start(id);
    }
    await until(IDS, "a start", (it) => it?.state === "waiting");
  });

  after(async () => {
    clearInterval(ticker);
    await Promise.all([...nodes.keys()].map(kill));
    await Promise.all([chain.stop(), evm.stop()]);
  });

  const own = (text = plan(ROUNDS)) => ["--rewards-plan", tempFile(text), "--rewards-dir", rewardsDir];

  it("lets anyone sync the days, once, and calculate the rounds", async () => {
    const sync = ["rewards", "sync", ...own(), ...chainFlags, "--beacon-url", chain.url];
    expect(await braidJson(sync)).to.include({ days: ROUNDS, cached: 0 });
    expect(await braidJson(sync)).to.include({ days: ROUNDS, cached: ROUNDS });
    await braidJson(["rewards", "calc", ...own(), "--out", results]);
    expect(existsSync(join(results, periodOf(ROUNDS), "cumulative.json"))).to.equal(true);
  });

  it("posts the honest root although a member reports ten times the rate", async () => {
    const liar = FORKS.alan.leader(IDS, roundOf(1), 1);
    price(1, liar);
    expect((await expectPosted(1)).signers).to.not.include(liar);
  });

  it("changes leader when the first is dead, and the dead one catches up from its peers", async () => {
    const leader = FORKS.alan.leader(IDS, roundOf(2), 1);
    await kill(leader);
    price(2);
    await expectPosted(2);
    start(leader);
    const proof = `${nodes.get(leader).url}/v1/rewards/roots/${await distributor.merkleRoot()}/proofs/${staker.address}`;
    await waitFor("its proof", () =>
      fetch(proof).then(
        ({ ok }) => ok,
        () => false,
      ),
    );
  });

  it("has the next member post when the first transmitter is dead", async () => {
    const [first, second] = transmitOrder(IDS, roundOf(3));
    await kill(first);
    price(3);
    expect((await expectPosted(3)).transmitter).to.equal(second);
    start(first);
    await until([first], "a restart", (it) => it?.postedRound === roundOf(3));
  });

  it("finishes a round in the middle of which two members restart", async () => {
    signal([3, 4], "SIGSTOP");
    price(4);
    await until([1, 2], "an open round", (it) => it?.state === "open");
    await Promise.all([1, 2].map(kill));
    [1, 2].forEach(start);
    signal([3, 4], "SIGCONT");
    await expectPosted(4);
  });

  it("lets anyone verify the root, see why an amount is what it is, and claim it", async () => {
    const verify = ["rewards", "verify", ...chainFlags, ...peers];
    const { valid, explanation } = await braidJson([...verify, ...own(), "--address", staker.address]);
    expect([valid, explanation.rounds[0].validators[0].activeDays]).to.deep.equal([true, 1]);
    const wrong = await braid([...verify, ...own(plan(ROUNDS, 0.4)), "--round=2026-02"]);
    expect([wrong.code, wrong.stdout]).to.satisfy(([code, text]) => code === 1 && text.includes("2026-02: tiers is"));

    const before = await token.balanceOf(staker);
    const claim = ["rewards", "claim", ...chainFlags, ...peers, ...walletFlags(staker)];
    await braidJson(claim);
    expect((await token.balanceOf(staker)) - before).to.equal(
      BigInt(explanation.carried) + BigInt(explanation.rounds[0].reward),
    );
    expect((await braidJson(claim)).outcome).to.equal("nothing-new");
  });
});
