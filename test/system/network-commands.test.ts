import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parseEther } from "ethers";
import { keysharesToJson } from "../../relayer/core/keys/keyshares.js";
import { encryptKeystore } from "../../relayer/core/keys/keystore.js";
import { OperatorPrivateKey } from "../../relayer/core/keys/operator-key.js";
import { braid, walletFlags } from "../support/cli.js";
import { BURN, COLLATERAL, IDS, OPERATOR_FEE, publicKeyOf, useMarket, validatorKey } from "../support/market.js";
import { tempDir, tempFile } from "../support/temp.js";

describe("commands on the network", () => {
  const market = useMarket();

  /** Gives a function that runs a command as `wallet`, and whose `fails` gives the error of one that must not work. */
  async function userOf(wallet) {
    const flags = walletFlags(wallet);
    const config = Object.fromEntries(
      [0, 2].flatMap((at) => [market.chainFlags, flags].map((it) => [it[at].slice(2), it[at + 1]])),
    );
    const call = (line, more) => braid([...line.split(" "), ...more], { BRAID_CONFIG: tempFile(config) });
    const user = async (line, ...more) => {
      const { code, stdout, stderr } = await call(line, [...more, "--json"]);
      expect(code, stderr).to.equal(0);
      return JSON.parse(stdout);
    };
    user.fails = async (line, ...more) => {
      const block = await market.block();
      const { code, stderr } = await call(line, more);
      expect([code, await market.block()], stderr).to.deep.equal([1, block]);
      return stderr;
    };
    return user;
  }

  const keyshares = (owner, count, firstNonce = 0) => {
    const shares = Array.from({ length: count }, (_, at) => market.split(`v${at}`, owner, firstNonce + at));
    return tempFile(keysharesToJson(shares, new Date()));
  };

  it("registers an operator, changes its fee both ways, and explains what the contract refuses", async () => {
    const [bob, alice] = [await userOf(market.bob), await userOf(market.alice)];
    const key = tempFile(String(OperatorPrivateKey.generate().publicKey));
    await bob("operator register --fee 2.628 --key", key);
    expect(await market.network.getOperatorFee(6)).to.equal(OPERATOR_FEE);
    expect(await alice.fails("operator fee set --id 6 --fee 1")).to.contain(market.bob.address);
    expect(await bob.fails("operator fee set --id 6 --fee 3")).to.contain("rises by more than the network allows");

    await bob("operator fee set --id 6 --fee 2.8908");
    expect(await bob.fails("operator fee execute --id 6")).to.contain("window");
    await market.evm.provider.send("evm_increaseTime", [600]);
    await market.evm.mine();
    await bob("operator fee execute --id 6");
    expect(await market.network.getOperatorFee(6)).to.equal((OPERATOR_FEE * 11n) / 10n);
    await bob("operator fee set --id 6 --fee 1.314");
    expect(await market.network.getOperatorFee(6)).to.equal(OPERATOR_FEE / 2n);
  });

  it("splits a folder of keystores with the operators' keys and the nonce from the chain", async () => {
    const alice = await userOf(market.alice);
    await market.add(market.alice, "first");
    const [folder, out] = [tempDir(), join(tempDir(), "keyshares.json")];
    for (const name of ["k2", "k10"])
      writeFileSync(join(folder, `${name}.json`), JSON.stringify(await encryptKeystore(validatorKey(name), "pw")));
    const flags = [
      "--keystore",
      folder,
      "--password-file",
      tempFile("pw"),
      "--owner",
      market.alice.address,
      "--out",
      out,
    ];
    expect(await alice.fails("keys split --operators 1,2,3,9", ...flags)).to.contain("there is no operator 9");
    expect(await alice("keys split --operators 5,1,3,2", ...flags)).to.deep.include({
      nonce: 1,
      validators: ["k2", "k10"].map(publicKeyOf),
    });
    expect((await alice("validator register --amount 5", out)).validators).to.have.length(2);
  });

  it("keeps an operator's whitelist, pays its earnings, and removes it only when told twice", async () => {
    const [operator, alice] = [await userOf(market.operator), await userOf(market.alice)];
    await operator("operator whitelist on --id 1");
    const file = keyshares(market.alice, 1);
    expect(await alice.fails("validator register --amount 5", file)).to.contain("operator 1 is private");
    await operator(`operator whitelist add --id 1 --address ${market.alice.address}`);
    await alice("validator register --amount 5", file);
    await market.evm.mine(9);
    expect(await operator("operator withdraw --id 1")).to.include({ paid: String(10n * OPERATOR_FEE) });
    expect(await operator.fails("operator remove --id 1")).to.contain("add --yes");
    await operator("operator remove --id 1 --yes");
    const [cluster] = (await alice("cluster status")).clusters;
    expect(cluster.operators).to.deep.equal({ left: 3, needed: 3, removed: [1] });
  });

  it("registers in batches under the size limit, sees to the allowance, and does nothing when run again", async () => {
    await market.token.connect(market.alice).approve(market.deployment.network, 0);
    const [alice, file] = [await userOf(market.alice), keyshares(market.alice, 90)];
    const { transactions, clusters } = await alice("validator register --runway-days 30", file);
    expect(transactions).to.have.length(3);
    for (const hash of transactions) {
      expect((await market.evm.provider.getTransaction(hash)).data.length / 2).to.be.below(128 * 1024);
    }
    expect([clusters[0].validators, clusters[0].runway.days]).to.deep.equal([90, 30]);
    expect((await alice("validator register --runway-days 30", file)).transactions).to.deep.equal([]);

    await alice("validator exit --yes --key", publicKeyOf("v7"));
    const exits = await market.network.queryFilter(market.network.filters.ValidatorExited());
    expect(exits.map(({ args }) => args.publicKey)).to.deep.equal([publicKeyOf("v7")]);
    await alice("validator remove --yes --file", file);
    expect(await market.network.getNetworkValidatorsCount()).to.equal(0n);
  });

  it("spends no gas on shares that nodes would ignore, or on too small a deposit", async () => {
    const alice = await userOf(market.alice);
    const stale = keyshares(market.alice, 1, 3);
    expect(await alice.fails("validator register --amount 5", stale)).to.contain(
      `${stale}: shares[0].data.ownerNonce: is 3`,
    );
    expect(await alice.fails("validator register --amount 5", keyshares(market.bob, 1))).to.contain("ownerAddress");
    expect(await alice.fails("validator register --amount 0.1", keyshares(market.alice, 1))).to.contain("0.504 tokens");
  });

  it("deposits, withdraws and reactivates, and gives the runway in days", async () => {
    const alice = await userOf(market.alice);
    await market.add(market.alice, "a", { amount: COLLATERAL + 7200n * BURN });
    expect((await alice("cluster status")).clusters[0].runway).to.deep.equal({ blocks: "7201", days: 1 });
    expect((await alice("cluster deposit --amount 0.36")).cluster.runway.days).to.equal(11);
    expect(await alice.fails("cluster withdraw --amount 0.5")).to.contain("collateral");
    expect((await alice("cluster withdraw --keep-days 8 --yes")).cluster.runway.days).to.equal(8);

    await market.network.connect(market.alice).liquidateCluster(market.alice.address, IDS);
    await market.network.connect(market.bob).fundCluster(market.alice.address, IDS, parseEther("1"));
    expect(await alice("cluster withdraw --all")).to.include({ amount: String(parseEther("1")) });
    const { cluster } = await alice("cluster reactivate --runway-days 20 --yes");
    expect([cluster.state, cluster.runway.days]).to.deep.equal(["active", 20]);
  });
});
