import { DOMAIN_DEPOSIT } from "@lodestar/params";
import { computeDomain, computeSigningRoot } from "@lodestar/state-transition";
import { ssz } from "@lodestar/types";
import { expect } from "chai";
import { concat, toBeHex } from "ethers";
import { fromHex, toHex } from "../../../../relayer/core/common/bytes.js";
import { WITHDRAWAL_REQUEST_CONTRACT } from "../../../../relayer/devnet/beacon/bridge/requests.js";
import { DevDepositContract__factory } from "../../../../typechain/index.js";
import {
  credentials,
  DEPOSIT_CONTRACT,
  startEmptyDevBeacon,
  validatorKey,
  WITHDRAWAL_ADDRESS,
} from "../../../support/dev-beacon.js";
import { startEvm } from "../../../support/evm.js";
import { rejection } from "../../../support/rejection.js";
import { DROP, startRpcProxy } from "../../../support/rpc-proxy.js";
import { waitFor } from "../../../support/wait.js";
import { useChains } from "./rig.js";

const GWEI = 10n ** 9n;

async function withdrawnGwei(client, address, lastSlot) {
  let total = 0n;
  for (let slot = 1; slot <= lastSlot; slot++) {
    const withdrawals = (await client.block(slot))?.message.body.executionPayload.withdrawals ?? [];
    for (const each of withdrawals) if (toHex(each.address) === address.toLowerCase()) total += each.amount;
  }
  return total;
}

describe("development beacon chain: execution bridge", () => {
  const start = useChains();
  let evm, reset;
  before(async () => {
    evm = await startEvm();
    reset = await evm.mark();
  });
  afterEach(() => reset());
  after(() => evm.stop());

  async function deposit(config, key, address, { signer = key } = {}) {
    const message = {
      pubkey: key.toPublicKey().toBytes(),
      withdrawalCredentials: fromHex(credentials(address)),
      amount: 32e9,
    };
    const domain = computeDomain(DOMAIN_DEPOSIT, config.GENESIS_FORK_VERSION, new Uint8Array(32));
    const signature = signer.sign(computeSigningRoot(ssz.phase0.DepositMessage, message, domain)).toBytes();
    const root = ssz.phase0.DepositData.hashTreeRoot({ ...message, signature });
    const contract = DevDepositContract__factory.connect(DEPOSIT_CONTRACT, await evm.account("staker"));
    await contract.deposit(message.pubkey, message.withdrawalCredentials, signature, root, { value: 32n * 10n ** 18n });
  }
  const requestWithdrawal = (from, publicKey, gwei) =>
    from.sendTransaction({ to: WITHDRAWAL_REQUEST_CONTRACT, data: concat([publicKey, toBeHex(gwei, 8)]), value: 1 });

  it("takes a deposit through activation, attestation and exit to a withdrawal", async () => {
    const { beacon, client, solo, play, goTo, report, request } = await start({
      external: 0,
      localValidators: 4,
      fuluEpoch: 1,
      executionUrl: evm.url,
    });
    // Its code reverts whatever it is sent, which does not stop a withdrawal.
    const vault = `0x${"fe".repeat(20)}`;
    await evm.provider.send("hardhat_setCode", [vault, "0x5f5ffd"]);
    const [key, forged] = [validatorKey(1), validatorKey(2)];
    await deposit(client.config, forged, vault, { signer: key });
    await deposit(client.config, key, vault);
    await beacon.bridge.sync();
    goTo(3);
    const pending = await request("/eth/v1/beacon/states/head/pending_deposits");
    const publicKeys = [forged, key].map((each) => each.toPublicKey().toHex());
    expect(pending.data.map(({ pubkey, amount }) => [pubkey, amount])).to.deep.equal(
      publicKeys.map((publicKey) => [publicKey, "32000000000"]),
    );

    goTo(9 * 8 - 1);
    const [validator, ...others] = await client.validators(publicKeys);
    expect(others).to.deep.equal([]);
    expect(validator).to.include({ index: 4, publicKey: publicKeys[1], status: "pending_queued", activationEpoch: 9 });

    solo.keys.set(4, key);
    await play(72, 81);
    await client.submitExit(solo.exit(4, 10));
    await play(81, 105);
    goTo(121);
    expect((await client.validators([4]))[0]).to.include({ status: "withdrawal_done", exitEpoch: 13, balanceGwei: 0n });
    expect(report().totals).to.include({ attestationsDue: 4, attestationsIncluded: 4, blocksMissed: 0 });

    await beacon.bridge.sync();
    const withdrawn = await withdrawnGwei(client, vault, 121);
    expect(withdrawn).to.be.above(31_900_000_000n);
    expect(await evm.provider.getBalance(vault)).to.equal(withdrawn * GWEI);
  });

  it("acts on EIP-7002 requests from the withdrawal address alone", async () => {
    const [owner, stranger] = [await evm.account("owner"), await evm.account("stranger")];
    const validators = ["01", "01", "02"].map((prefix, n) => ({
      publicKey: validatorKey(n).toPublicKey().toHex(),
      withdrawalCredentials: credentials(owner.address, prefix),
      balanceGwei: prefix === "02" ? 40e9 : 32e9,
    }));
    const { beacon, client, play, request } = await start({ external: 3, validators, executionUrl: evm.url });
    await play(0, 8);
    await requestWithdrawal(owner, validators[0].publicKey, 0);
    await requestWithdrawal(stranger, validators[1].publicKey, 0);
    await requestWithdrawal(owner, validators[2].publicKey, 3e9);
    await beacon.bridge.sync();
    const height = await evm.provider.getBlockNumber();
    await play(8, 10);

    const [first, second] = [(await client.block(8)).message.body, (await client.block(9)).message.body];
    expect([first, second].map((body) => body.executionRequests.withdrawals.length)).to.deep.equal([3, 0]);
    expect(first.executionPayload.blockNumber).to.be.at.least(height);
    expect((await client.validators([0, 1, 2])).map(({ exitEpoch }) => exitEpoch)).to.deep.equal([
      4,
      Infinity,
      Infinity,
    ]);
    expect((await request("/eth/v1/beacon/states/head/pending_partial_withdrawals")).data).to.deep.equal([
      { validator_index: "2", amount: "3000000000", withdrawable_epoch: "5" },
    ]);
  });

  it("pays withdrawals and takes requests under Gloas only with a payload that counts, and each once", async () => {
    const owner = await evm.account("owner");
    const validators = [{ publicKey: validatorKey(0).toPublicKey().toHex(), balanceGwei: 40e9 }].map((it) => ({
      ...it,
      withdrawalCredentials: credentials(owner.address, "02"),
    }));
    const options = { external: 1, localValidators: 8, validators, gloasEpoch: 1, executionUrl: evm.url };
    const { beacon, client, own, planPayload, request } = await start(options);
    const play = async (from, to) => {
      await beacon.bridge.sync();
      await own.play(from, to);
      await beacon.bridge.sync();
    };
    const queued = async (what) => (await request(`/eth/v1/beacon/states/head/pending_${what}`)).data;
    await play(0, 9);
    await requestWithdrawal(owner, validators[0].publicKey, 3e9);
    await deposit(client.config, validatorKey(5), owner.address);
    planPayload(9, { arrival: "late" });
    await play(9, 11);
    expect([await queued("deposits"), await queued("partial_withdrawals")]).to.deep.equal([[], []]);
    await deposit(client.config, validatorKey(6), owner.address);
    await play(11, 15);
    expect((await queued("deposits")).map(({ slot }) => slot)).to.deep.equal(["11", "12"]);
    const [{ withdrawable_epoch }, ...others] = await queued("partial_withdrawals");
    expect([withdrawable_epoch, others]).to.deep.equal(["5", []]);

    const before = await evm.provider.getBalance(owner);
    const paid = async () => (await evm.provider.getBalance(owner)) - before;
    planPayload(40, { arrival: "never" });
    planPayload(41, { arrival: "late" });
    await play(15, 43);
    expect(beacon.node.chain.head.state.balances.get(0)).to.be.below(37.1e9);
    expect(await paid()).to.equal(0n);
    await play(43, 44);
    expect(await paid()).to.equal(3_000_000_000n * GWEI);
    await play(44, 47);
    expect(await paid()).to.equal(3_000_000_000n * GWEI);
  });

  it("pays each withdrawal once when requests and answers are lost", async () => {
    const proxy = await startRpcProxy(evm.url);
    try {
      const validators = [0, 1].map((n) => ({
        publicKey: validatorKey(n).toPublicKey().toHex(),
        withdrawalCredentials: credentials(),
        balanceGwei: 33e9,
      }));
      const { beacon, client, play } = await start({ external: 2, validators, executionUrl: proxy.url });
      let sent = 0;
      proxy.on("eth_sendTransaction", async (_request, forward) => {
        if (++sent === 1) throw DROP;
        const reply = await forward();
        if (sent % 2 === 0) throw DROP;
        return reply;
      });
      await play(0, 12, { everyDuty: true });
      await waitFor("a sync that succeeds", () =>
        beacon.bridge.sync().then(
          () => true,
          () => false,
        ),
      );

      const withdrawn = await withdrawnGwei(client, WITHDRAWAL_ADDRESS, 11);
      expect(sent).to.be.above(3);
      expect(withdrawn).to.be.above(2_000_000_000n);
      expect(await evm.provider.getBalance(WITHDRAWAL_ADDRESS)).to.equal(withdrawn * GWEI);
    } finally {
      await proxy.stop();
    }
  });

  it("names the flag when the execution node or the contract is not the right one", async () => {
    const wrongChain = await rejection(startEmptyDevBeacon({ executionUrl: evm.url, chainId: 5 }));
    expect(wrongChain).to.match(/^--execution-url: .*is on chain 31337/);
    await evm.provider.send("hardhat_setCode", [WITHDRAWAL_ADDRESS, "0x00"]);
    const wrongCode = await rejection(
      startEmptyDevBeacon({ executionUrl: evm.url, depositContract: WITHDRAWAL_ADDRESS }),
    );
    expect(wrongCode).to.match(/^--deposit-contract: .* is not a deposit contract/);
  });
});
