// docs/governance.md says up to which gas price the shipped minimum collateral pays for a liquidation. This holds it to that.
import { readFileSync } from "node:fs";
import { expect } from "chai";
import { MaxUint256, parseEther, parseUnits, toBeHex } from "ethers";
import { parse } from "yaml";
import { systemClock as clock } from "../../relayer/core/common/clock.js";
import { HARDFORKS } from "../../relayer/devnet/evm.js";
import { TransactionSender } from "../../relayer/io/chain/execution/sender.js";
import { explainRevert } from "../../relayer/io/chain/network/explain.js";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { parameterFields } from "../../relayer/services/deploy/parameters.js";
import { prepareAttempt } from "../../relayer/services/liquidator/attempt.js";
import { connect, silent, startEvm } from "../support/evm.js";
import { deployTestNetwork } from "../support/network.js";
import { startRpcProxy } from "../support/rpc-proxy.js";

const TOKEN_PRICE = parseEther("0.001");
/** In gwei, by the number of operators. */
const COVERED = { osaka: { 4: "12", 13: "8" }, amsterdam: { 4: "5.5", 13: "3.5" } };
/** EIP-8038, which Hardhat lacks, raises a cold write from 5,000 to 12,100 and a cold account from 2,600 to 3,000. */
const [MORE_PER_SLOT, MORE_PER_ACCOUNT] = [7100n, 400n];
const LEAST_FEE = 10n ** 9n;

for (const fork of Object.keys(HARDFORKS)) {
  describe(`the minimum collateral under ${fork}`, () => {
    let evm, network, bot, staker, reset;

    before(async () => {
      evm = await startEvm(HARDFORKS[fork]);
      [bot, staker] = [await evm.account("bot"), await evm.account("staker")];
      const deployed = await deployTestNetwork(staker);
      network = deployed.network;
      await deployed.token.approve(network, MaxUint256);
      for (let id = 1; id <= 13; id++) await network.registerOperator(toBeHex(id), LEAST_FEE, false);
      // Another cluster's tokens stay, so that no refund for an emptied balance lowers the cost.
      await network.addValidators([toBeHex(2, 48)], [1, 2, 3, 5], ["0x01"], parseEther("100"));
      reset = await evm.mark();
    });
    afterEach(() => reset());
    after(() => evm.stop());

    /** A cluster so cheap that the minimum is its collateral, which it falls below in the next block. */
    async function dueCluster(name, size) {
      const written = parse(readFileSync(packageFile(`deployments/${name}/parameters.yaml`), "utf8"), {
        schema: "failsafe",
      });
      const minimum = parameterFields.minimumLiquidationCollateral.parse(written.network.minimumLiquidationCollateral);
      await network.updateMinimumLiquidationCollateral(minimum);
      const operatorIds = Array.from({ length: size }, (_, at) => at + 1);
      await network.addValidators([toBeHex(1, 48)], operatorIds, ["0x01"], minimum);
      return { owner: staker.address, operatorIds };
    }

    function partsFor(provider) {
      const sender = new TransactionSender({
        provider,
        wallet: bot,
        clock,
        log: silent,
        decodeRevert: explainRevert,
        pollIntervalMs: 5,
      });
      return { network, provider, sender, policy: { dryRun: false, settleDry: false } };
    }

    /** What a real chain would charge. The lower base cost of EIP-2780 is left out, which errs upwards. */
    async function realGas({ hash, gasUsed }) {
      if (fork !== "amsterdam") return gasUsed;
      const { structLogs } = await evm.provider.send("debug_traceTransaction", [
        hash,
        { disableMemory: true, disableStorage: true, disableStack: true },
      ]);
      const count = (pattern) => BigInt(structLogs.filter(({ op }) => pattern.test(op)).length);
      expect(count(/^SSTORE$/)).to.be.at.least(8n);
      return gasUsed + count(/^SSTORE$/) * MORE_PER_SLOT + count(/CALL$/) * MORE_PER_ACCOUNT;
    }

    for (const name of ["hoodi", "mainnet"]) {
      for (const [size, gwei] of Object.entries(COVERED[fork])) {
        it(`pays on ${name} for a first liquidation of ${size} operators at ${gwei} gwei`, async () => {
          const parts = partsFor(evm.provider);
          const { quote, reward } = await prepareAttempt(parts, await dueCluster(name, Number(size)));
          const gas = await realGas(await parts.sender.submit(quote));
          expect((reward * TOKEN_PRICE) / parseEther("1")).to.be.at.least(gas * parseUnits(gwei, "gwei"));
        });
      }
    }

    it("is weighed against the first reward's gas too, on a node that runs pending calls in the latest block", async () => {
      const proxy = await startRpcProxy(evm.url);
      proxy.on("eth_estimateGas", (request, forward) => forward({ ...request, params: [request.params[0], "latest"] }));
      const parts = partsFor(connect([proxy.url]));
      try {
        const { quote } = await prepareAttempt(parts, await dueCluster("mainnet", 4));
        const { gasUsed } = await parts.sender.submit(quote);
        expect(quote.gas).to.be.within(gasUsed, (gasUsed * 5n) / 4n);
      } finally {
        parts.provider.destroy();
        await proxy.stop();
      }
    });
  });
}
