import { SecretKey } from "@chainsafe/blst";
import { getBytes, id, MaxUint256, parseEther } from "ethers";
import { toHex } from "../../relayer/core/common/bytes.js";
import { systemClock as clock } from "../../relayer/core/common/clock.js";
import { splitKey } from "../../relayer/core/keys/keyshares.js";
import { encodeOnChainKey, OperatorPrivateKey } from "../../relayer/core/keys/operator-key.js";
import { clusterId } from "../../relayer/core/protocol/identifiers.js";
import { NetworkAccount } from "../../relayer/io/chain/network/account.js";
import { connectNetwork } from "../../relayer/io/chain/network/network.js";
import { silent, startEvm } from "./evm.js";
import { deployTestNetwork } from "./network.js";
import { tempFile } from "./temp.js";

export const IDS = [1, 2, 3, 4];
export const OTHER_IDS = [2, 3, 4, 5];
export const OPERATOR_FEE = 10n ** 12n;
export const THRESHOLD = 100_800n;
/** What one validator pays in a block: four operators and the network, which charges the same. */
export const BURN = 5n * OPERATOR_FEE;
export const COLLATERAL = THRESHOLD * BURN;

const operatorKeys = [];

export const validatorKey = (name: string) => SecretKey.fromKeygen(getBytes(id(name)));
export const publicKeyOf = (name: string) => toHex(validatorKey(name).toPublicKey().toBytes());
export const idOf = (owner, ids = IDS) => toHex(clusterId(owner.address, ids));

async function startMarket(rules) {
  const evm = await startEvm(rules);
  const [governor, operator, alice, bob] = await Promise.all(["governor", "operator", "alice", "bob"].map(evm.account));
  const { deployment, network, token } = await deployTestNetwork(governor);
  await network.updateNetworkFee(OPERATOR_FEE);
  await network.updateLiquidationThresholdPeriod(THRESHOLD);
  await network.updateMinimumLiquidationCollateral(parseEther("0.1"));
  await network.updateOperatorFeeIncreaseLimit(1000);
  await network.updateMaximumOperatorFee(100n * OPERATOR_FEE);
  await network.updateDeclareOperatorFeePeriod(600);
  await network.updateExecuteOperatorFeePeriod(600);
  for (let at = 0; at < 5; at++) {
    operatorKeys[at] ??= OperatorPrivateKey.generate();
    await network
      .connect(operator)
      .registerOperator(encodeOnChainKey(String(operatorKeys[at].publicKey)), OPERATOR_FEE, false);
  }
  for (const staker of [alice, bob]) {
    await token.transfer(staker.address, parseEther("10000"));
    await token.connect(staker).approve(deployment.network, MaxUint256);
  }
  const view = await connectNetwork(evm.provider, deployment);

  const market = {
    evm,
    deployment,
    network,
    token,
    view,
    governor,
    operator,
    alice,
    bob,
    operatorKeys,
    block: () => evm.provider.getBlockNumber(),
    time: async () => (await evm.provider.getBlock("latest")).timestamp,
    /** The shares of the validator called `name`. */
    split(name: string, owner, nonce: number, ids = IDS) {
      const holders = ids.map((id) => ({ id, key: operatorKeys[id - 1].publicKey }));
      return splitKey(validatorKey(name), holders, { owner: owner.address, nonce });
    },
    /** Registers the validator called `name`, properly unless `nonce` or `change` spoil it. Gives its public key. */
    async add(
      owner,
      name: string,
      { ids = IDS, amount = parseEther("10"), nonce = undefined, change = (data) => data } = {},
    ) {
      const share = market.split(name, owner, nonce ?? Number(await network.getRegistrationNonce(owner.address)), ids);
      await network.connect(owner).addValidators([share.publicKey], ids, [change(share.sharesData)], amount);
      return toHex(share.publicKey);
    },
    /** A new cluster of one validator that becomes liquidatable in `blocks` blocks. Gives the number of that block. */
    async addShortLived(owner, blocks: number, ids = IDS) {
      await market.add(owner, `${owner.address} ${ids}`, { ids, amount: COLLATERAL + BURN * BigInt(blocks - 1) });
      return (await market.block()) + blocks;
    },
    async raiseFee(operatorId: number, fee: bigint) {
      await network.connect(operator).declareOperatorFee(operatorId, fee);
      await evm.provider.send("evm_increaseTime", [600]);
      await network.connect(operator).executeOperatorFee(operatorId);
    },
    /** Notes each warning in `warnings`, and goes ahead. */
    account(wallet, options = {}) {
      const warnings = [];
      const confirm = async (warning) => void warnings.push(warning);
      const account = new NetworkAccount({
        network: view,
        wallet,
        clock,
        log: silent,
        confirm,
        pollIntervalMs: 10,
        ...options,
      });
      return Object.assign(account, { warnings });
    },
    chainFlags: ["--deployment", tempFile(deployment), "--execution-url", evm.url],
  };
  return market;
}

/**
 * Gives the enclosing suite a network on a real EVM, with five operators and two funded stakers, and puts it back as
 * it was after each test. The object is filled in by the time the tests run. `later` takes what must be closed.
 * `rules` are settings for the EVM, such as one of `HARDFORKS`.
 */
export function useMarket(rules = {}) {
  const closers = [];
  const market = { later: (close) => void closers.push(close) } as Awaited<ReturnType<typeof startMarket>>;
  let reset;
  before(async () => {
    Object.assign(market, await startMarket(rules));
    reset = await market.evm.mark();
  });
  afterEach(async () => {
    for (const close of closers.splice(0).reverse()) await close();
    await market.evm.automine(true);
    await reset();
  });
  after(() => market.evm.stop());
  return market;
}
