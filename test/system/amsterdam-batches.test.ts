import { expect } from "chai";
import { getAddress, getBytes, parseEther, toBeHex, toQuantity, ZeroAddress } from "ethers";
import { systemClock as clock } from "../../relayer/core/common/clock.js";
import { chunks } from "../../relayer/core/common/chunks.js";
import { keysharesToJson } from "../../relayer/core/keys/keyshares.js";
import { encodeOnChainKey, OperatorPrivateKey } from "../../relayer/core/keys/operator-key.js";
import { HARDFORKS } from "../../relayer/devnet/evm.js";
import { TransactionSender } from "../../relayer/io/chain/execution/sender.js";
import { KeyState, readKeys } from "../../relayer/io/chain/pool/contracts.js";
import { ACTIONS } from "../../relayer/node/web/actions.js";
import { changeWhitelist } from "../../relayer/services/operator/whitelist.js";
import { MOST_VERDICTS } from "../../relayer/services/oracle/pool/report.js";
import { CHORES } from "../../relayer/services/pool/chores.js";
import { supplyKeys } from "../../relayer/services/pool/supply.js";
import { registerValidators } from "../../relayer/services/staker/register.js";
import { removeValidators } from "../../relayer/services/staker/validators.js";
import { silent } from "../support/evm.js";
import { IDS, OPERATOR_FEE, useMarket } from "../support/market.js";
import { deployTestPool } from "../support/pool.js";
import { rejection } from "../support/rejection.js";

const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1);

describe("batches under Amsterdam", () => {
  const market = useMarket(HARDFORKS.amsterdam);
  const addresses = (count) => upTo(count).map((n) => getAddress(toBeHex(10 ** 6 + n, 20)));
  const setBlockLimit = async (gas) => {
    await market.evm.provider.send("evm_setBlockGasLimit", [toQuantity(gas)]);
    await market.evm.mine();
  };
  const limitsOf = (hashes) =>
    Promise.all(hashes.map(async (it) => Number((await market.evm.provider.getTransaction(it)).gasLimit)));
  const senderOf = (wallet) =>
    new TransactionSender({ provider: market.evm.provider, wallet, clock, log: silent, pollIntervalMs: 5 });
  afterEach(() => setBlockLimit(60_000_000));

  it("lists more accounts than one block has gas for", async () => {
    const [account, listed] = [market.account(market.operator), addresses(600)];
    await changeWhitelist(account, 1, "add", listed);
    const events = await market.network.queryFilter(market.network.filters.OperatorMultipleWhitelistUpdated());
    expect(events.flatMap(({ args }) => [...args[1]])).to.deep.equal(listed);
    expect(account.transactions).to.have.length.within(5, 7);
    expect(Math.max(...(await limitsOf(account.transactions)))).to.be.at.most(2 ** 24);
  });

  it("sends no part of a batch that the contract refuses", async () => {
    const account = market.account(market.operator);
    expect(await rejection(changeWhitelist(account, 1, "add", [...addresses(20), ZeroAddress]))).to.contain(
      "ZeroAddressNotAllowed",
    );
    expect(account.transactions).to.deep.equal([]);
  });

  it("registers in smaller batches where blocks are small, and approves, asks and pays once", async () => {
    const { alice, token, network } = market;
    await token.connect(alice).approve(network, 0);
    await setBlockLimit(2_000_000);
    const shares = upTo(16).map((n) => market.split(`v${n}`, alice, n - 1));
    const [account, held, amount] = [market.account(alice), await token.balanceOf(alice), parseEther("8.1")];
    const { validators } = await registerValidators(account, { name: "keyshares.json", shares }, { amount });

    const added = await network.queryFilter(network.filters.ValidatorAdded());
    expect(added.map(({ args }) => args.publicKey))
      .to.deep.equal(validators)
      .and.have.length(16);
    expect(new Set(added.map(({ blockNumber }) => blockNumber)).size).to.be.above(2);
    expect([held - (await token.balanceOf(alice)), account.warnings.length]).to.deep.equal([amount, 1]);

    await setBlockLimit(300_000);
    const leaving = market.account(alice);
    await removeValidators(leaving, { publicKeys: validators, operatorIds: IDS });
    expect([leaving.transactions.length > 1, leaving.warnings.length]).to.deep.equal([true, 1]);
    expect((await network.getCluster(alice, IDS)).validatorCount).to.equal(0n);
  });

  for (const size of [4, 13]) {
    it(`has the page's largest file, for ${size} operators, in calls that an estimate would not cut`, async () => {
      const { alice, operator, network, operatorKeys, view } = market;
      for (let at = 5; at < size; at++) {
        operatorKeys[at] ??= OperatorPrivateKey.generate();
        const key = encodeOnChainKey(String(operatorKeys[at].publicKey));
        await network.connect(operator).registerOperator(key, OPERATOR_FEE, false);
      }
      const shares = upTo(40).map((n) => market.split(`v${n}`, alice, n - 1, upTo(size)));
      const file = Buffer.from(JSON.stringify(keysharesToJson(shares, new Date()))).toString("base64");
      const asker = { network: view, account: alice.address, proofUrls: [] };
      const { steps } = await ACTIONS.register(asker, { name: "keyshares.json", file, days: "30" });
      for (const { to, data } of steps) {
        expect(await senderOf(alice).batchSize(2, () => ({ to, data }))).to.equal(2);
        await alice.sendTransaction({ to, data });
      }
      expect((await network.getCluster(alice, upTo(size))).validatorCount).to.equal(40n);
    });
  }

  it("supplies the pool's keys in order, each of which fills ten slots", async () => {
    const { view, addOperator } = await deployTestPool(market.governor, market);
    const [operatorId, sender, hashes] = [await addOperator(market.operator), senderOf(market.operator), []];
    const keys = upTo(30).map((n) => ({
      publicKey: new Uint8Array(48).fill(n),
      signature: new Uint8Array(96).fill(n),
      sharesData: new Uint8Array(),
    }));
    const send = async (call) => hashes.push((await sender.send(await call)).hash);
    await supplyKeys({ pool: view, batchSize: sender.batchSize.bind(sender), send }, operatorId, 0, keys);
    expect((await readKeys(view, await market.block())).map((key) => getBytes(key.publicKey))).to.deep.equal(
      keys.map((key) => key.publicKey),
    );
    expect(hashes).to.have.length(3);
    expect(Math.max(...(await limitsOf(hashes)))).to.be.at.most(2 ** 24);
  });

  it("has room for a pool report with as many verdicts as one may hold", async () => {
    const rig = await deployTestPool(market.governor, market);
    const { registry, deposits } = rig;
    const ids = [...Array(3 * MOST_VERDICTS).keys()];
    const [exited, confirmed, rejected] = chunks(ids, MOST_VERDICTS);
    const report = async (verdicts) => {
      const { deposited } = await rig.pool.counters();
      const figures = { beaconBalance: deposited, deposited, vaultIncome: 0n, slashedStake: 0n };
      const none = { confirmed: [], rejected: [], exited: [] };
      return (await rig.post({ blockNumber: await market.block(), ...figures, ...none, ...verdicts })).wait();
    };
    await market.evm.provider.send("hardhat_setBalance", [market.alice.address, toQuantity(10n ** 23n)]);
    await rig.submit(market.alice, 32 * ids.length);
    for (const batch of chunks(ids, 12)) {
      const bytes = (length) => batch.map((id) => toBeHex(id + 1, length));
      const operatorId = await rig.addOperator(market.operator);
      await registry.connect(market.operator).addKeys(
        operatorId,
        0,
        bytes(48),
        bytes(96),
        batch.map(() => "0x"),
      );
    }
    for (let left = ids.length; left > 0; left--)
      await registry.beginStake(await registry.nextStake(), await deposits.get_deposit_root(), "0x");
    await report({ confirmed: exited });
    for (const id of exited) await registry.completeStake(id);

    const { gasUsed } = await report({ confirmed, rejected, exited });
    const states = (await readKeys(rig.view, await market.block())).map(({ state }) => state);
    expect(new Set(states)).to.have.all.keys(KeyState.Exited, KeyState.Confirmed, KeyState.Rejected);
    // EIP-8038, which Hardhat lacks, would make it at most two and a half times as dear.
    expect((gasUsed * 5n) / 2n).to.be.below(2n ** 24n);
  });

  it("finalises the queue in as many calls as the block needs", async () => {
    const { view, pool, queue, submit, post } = await deployTestPool(market.governor, market);
    await submit(market.governor, 10);
    for (const n of upTo(40)) await pool.requestWithdrawal(n * 1000, market.alice);
    const nothing = {
      beaconBalance: 0n,
      deposited: 0n,
      vaultIncome: 0n,
      slashedStake: 0n,
      confirmed: [],
      rejected: [],
      exited: [],
    };
    await post({ blockNumber: await market.block(), ...nothing });
    await setBlockLimit(400_000);
    let calls = 0;
    for await (const call of CHORES.finalise({ pool: view })) calls += (await senderOf(market.bob).send(call)).status;
    expect([calls > 1, await queue.lastFinalised()]).to.deep.equal([true, 40n]);
  });
});
