import { expect } from "chai";
import { getBytes, parseEther, parseUnits } from "ethers";
import { toHex } from "../../../../relayer/core/common/bytes.js";
import { KeyState } from "../../../../relayer/io/chain/pool/contracts.js";
import { checkFeeRecipients, otherRecipient } from "../../../../relayer/services/pool/fee-check.js";
import { startEvm } from "../../../support/evm.js";
import { feeRecipientOf } from "../../../support/gloas-validators.js";
import { useChains } from "../../devnet/beacon/rig.js";

describe("the check that the pool's blocks pay its vault", () => {
  const start = useChains();
  const keysOf = (dev) =>
    [...dev.own.keys].map(([operatorId, key]) => ({
      ...{ operatorId, publicKey: key.toPublicKey().toHex(), state: KeyState.Staked },
    }));

  it("names each block that paid another address, before Gloas and under it, self-built or a builder's", async () => {
    const dev = await start({ gloasEpoch: 1 });
    const vault = toHex(feeRecipientOf(0));
    await dev.own.play(0, 33);
    for (let slot = 34; slot < 48; slot++) dev.planPayload(slot, { bidGwei: 5e8 });
    await dev.own.play(33, 50);

    const own = dev.report().blocks.filter(({ slot, proposer }) => proposer < 4 && slot < 48);
    const sources = { pool: { addresses: { vault } }, beacon: dev.client, keys: keysOf(dev) };
    const { blocks, wrong } = await checkFeeRecipients(sources, { firstEpoch: 0, lastEpoch: 5 });
    expect(blocks).to.equal(own.length);
    // Nobody named a recipient before the fork.
    const expected = own.filter(({ slot, proposer }) => slot < 8 || proposer !== 0);
    expect(wrong.map(({ slot, operatorId }) => [slot, operatorId])).to.deep.equal(
      expected.map(({ slot, proposer }) => [slot, proposer]),
    );
    expect(expected.length).to.be.within(5, own.length - 1);
    expect(wrong.at(-1)).to.include({ recipient: toHex(feeRecipientOf(wrong.at(-1).operatorId)) });
    expect(wrong.at(-1).slot).to.be.above(33);
  });

  it("takes a builder's last transaction for payment, unless it is a token sum", async () => {
    const evm = await startEvm();
    try {
      const [builder, vault] = [await evm.account("builder"), (await evm.account("vault")).address];
      await evm.provider.send("hardhat_setCoinbase", [builder.address]);
      const isWrong = async (value) => {
        const tip = parseUnits("1000", "gwei");
        const sent = await builder.sendTransaction({
          to: vault,
          value,
          maxPriorityFeePerGas: tip,
          maxFeePerGas: 2n * tip,
        });
        const { blockHash } = await sent.wait();
        // The development chain's payloads have no transactions.
        const executionPayload = {
          feeRecipient: getBytes(builder.address),
          blockHash: getBytes(blockHash),
          transactions: [0],
        };
        const pool = { provider: evm.provider, addresses: { vault } };
        return (await otherRecipient(pool, undefined, { body: { executionPayload } })) !== undefined;
      };
      expect([await isWrong(parseEther("0.02")), await isWrong(1n)]).to.deep.equal([false, true]);
    } finally {
      await evm.stop();
    }
  });
});
