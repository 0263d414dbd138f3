import { expect } from "chai";
import { parseEther } from "ethers";
import { usePool } from "../relayer/services/pool/rig.js";
import { braid, braidJson, walletFlags } from "../support/cli.js";
import { tempFile } from "../support/temp.js";

describe("braid pool", () => {
  const start = usePool();
  const flagsOf = ({ record, market }) => ["--deployment", tempFile(record), "--execution-url", market.evm.url];

  it("stakes for another, tells a staker their place and wait, and pays an advance", async () => {
    const rig = await start();
    const { alice, bob } = rig.market;
    const flags = flagsOf(rig);
    await rig.stake(["a", "b"]);
    const staked = await braidJson([
      "pool",
      "stake",
      "--amount=36",
      `--to=${bob.address}`,
      ...flags,
      ...walletFlags(alice),
    ]);
    expect(staked.balance).to.equal(String(parseEther("36")));
    for (const [staker, eth] of [
      [alice, "5"],
      [bob, "10"],
      [bob, "26"],
    ])
      await rig.pool.connect(staker).requestWithdrawal(parseEther(eth), staker);

    const status = ["pool", "status", `--address=${bob.address}`, ...flags];
    const waits = async (...more) => (await braidJson([...status, ...more])).requests.map(({ wait }) => wait);
    const [second, third] = await waits();
    expect(second).to.deep.equal({ place: 2, ahead: String(parseEther("5")), waitsFor: "a report", seconds: 3 * 384 });
    expect(third).to.include({ place: 3, waitsFor: "exits" });
    expect((await braid(status)).stdout).to.contain(
      "Number 3 in the queue, behind 15.0 ETH. It waits for exits: about 5 days.",
    );
    expect((await waits(`--beacon-url=${rig.chain.url}`))[1].seconds).to.be.within(100, 600);

    await rig.pass();
    await rig.post({ ...(await rig.observe()), slashedStake: parseEther("32") });
    await rig.pool.finalise(2);
    expect((await braid(status)).stdout).to.contain("An advance of 6.8 ETH is ready to claim");
    const claimed = await braidJson(["pool", "claim", ...flags, ...walletFlags(bob)]);
    expect([claimed.paid, claimed.requests[0].amount]).to.deep.equal(
      ["6.8", "3.2"].map((it) => String(parseEther(it))),
    );
  });

  it("checks the fee recipients of final epochs alone", async () => {
    const rig = await start();
    const check = ["pool", "check-fees", ...flagsOf(rig), `--beacon-url=${rig.chain.url}`];
    expect((await braid(check)).stderr).to.contain("has not finalised");
    await rig.pass(6);
    expect(await braidJson(check)).to.deep.equal({ firstEpoch: 0, lastEpoch: 3, blocks: 0, wrong: [] });
    expect((await braid([...check, "--to-epoch=5"])).stderr).to.contain("--to-epoch: the last that is final is 3");
  });

  it("serves a pool of the first version from deposit to claim, and says that it is the older", async () => {
    const rig = await start({ released: true });
    const { alice, governor } = rig.market;
    const flags = flagsOf(rig);
    const run = (...args) => braid(["pool", ...args, ...flags, ...walletFlags(alice)]);
    expect((await run("stake", "--amount=2")).stderr).to.contain("the older version");
    expect((await run("stake", "--amount=2", `--to=${governor.address}`)).stderr).to.contain("--to: the older version");
    await run("withdraw", "--all");
    const status = await braidJson(["pool", "status", `--address=${alice.address}`, ...flags]);
    expect([status.version, status.requests[0].wait.place]).to.deep.equal([1, 1]);

    await rig.report();
    const maintain = ["maintainer", "--once", ...flags, `--beacon-url=${rig.chain.url}`, ...walletFlags(governor)];
    const { stdout, stderr } = await braid(maintain);
    expect(stdout, stderr).to.contain("finalise: 1");
    expect(stderr).to.contain("the older version");
    expect((await run("claim")).stdout).to.contain("Claimed 2.0 ETH");
  });
});
