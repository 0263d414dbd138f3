import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { Contract, ContractFactory, MaxUint256, parseEther, toBeHex, ZeroAddress } from "ethers";
import { HARDFORKS } from "../../relayer/devnet/evm.js";
import { readDeployment } from "../../relayer/io/chain/deployment.js";
import { newSlotGas } from "../../relayer/io/chain/execution/gas.js";
import { connectPool } from "../../relayer/io/chain/pool/contracts.js";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { requestsOf } from "../../relayer/services/pool/holdings.js";
import { BraidProxy__factory, IBraidNetwork__factory } from "../../typechain/index.js";
import { startBraid, walletFlags } from "../support/cli.js";
import { connect } from "../support/evm.js";
import { IDS, OPERATOR_FEE, useMarket } from "../support/market.js";
import { devnetParameters, releasedNetwork } from "../support/network.js";
import { tempDir, tempFile } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { asOptions, runTask } from "../tasks/run.js";

const HIGHEST_LIMIT = { osaka: 2 ** 24, amsterdam: 40_000_000 };

for (const [fork, rules] of Object.entries(HARDFORKS)) {
  describe(`governance's tasks under ${fork}`, () => {
    const market = useMarket(rules);
    const run = (name, flags) =>
      runTask(name, { ...asOptions(walletFlags(market.governor)), executionUrl: market.evm.url, ...flags });

    async function expectRoom(afterBlock, count) {
      const limits = [];
      for (let block = await market.block(); block > afterBlock; block--) {
        const { prefetchedTransactions } = await market.evm.provider.getBlock(block, true);
        limits.push(...prefetchedTransactions.map(({ gasLimit }) => Number(gasLimit)));
      }
      expect(limits).to.have.length(count);
      expect(Math.max(...limits)).to.be.at.most(HIGHEST_LIMIT[fork]);
    }

    it("deploy the network, the oracle and a pool that works, and no transaction asks for most of a block", async () => {
      const { alice, operator, evm } = market;
      const [deployment, start] = [join(tempDir(), "addresses.json"), await market.block()];
      await run("deploy", { deployment, parameters: packageFile("deployments/devnet/parameters.yaml") });
      const { network, token } = readDeployment(deployment);
      for (const id of IDS)
        await IBraidNetwork__factory.connect(network, operator).registerOperator(toBeHex(id), 0, false);
      const members = [market.governor, operator, alice, market.bob].map(({ address }, at) => `${at + 1}:${address}`);
      await run("oracle deploy", { deployment, members, delay: "1 day", guardian: alice.address });
      const parameters = readFileSync(packageFile("deployments/devnet/pool.yaml"), "utf8").replace(/0x\w{40}/g, token);
      await run("pool deploy", { deployment, parameters: tempFile(parameters) });
      await expectRoom(start, 6 + IDS.length + 2 + 6);

      await run("pool add-module", {
        deployment,
        name: "Committees",
        kind: "distributed",
        fee: "7",
        targetShare: "100",
      });
      const terms = { module: "1", name: "First", rewardAddress: operator.address, limit: "5", committee: "1,2,3,4" };
      await run("pool add-operator", { deployment, ...terms });
      const pool = await connectPool(readDeployment(deployment), evm.provider);
      await pool.token.connect(alice).submit(ZeroAddress, { value: parseEther("3") });
      await pool.token.connect(alice).requestWithdrawal(parseEther("1"), alice);
      expect(await requestsOf(pool, alice.address)).to.deep.equal([
        { id: 1, amount: parseEther("1"), finalised: false },
      ]);
    });

    it("upgrade the released network, and every view answers as before", async () => {
      const { governor, operator, alice, token, evm } = market;
      const released = releasedNetwork();
      const code = await new ContractFactory(released.abi, released.bytecode, governor).deploy(token.target);
      const start = code.interface.encodeFunctionData("initialize", [governor.address, devnetParameters().network]);
      const proxy = await new BraidProxy__factory(governor).deploy(code.target, start);
      const network = new Contract(proxy.target, [...released.abi, ...released.views], governor);
      const key = toBeHex(1, 48);
      for (const id of IDS) await network.connect(operator).registerOperator(toBeHex(id), OPERATOR_FEE, false);
      await network.connect(operator).declareOperatorFee(1, OPERATOR_FEE + 10n ** 7n);
      await network.connect(operator).setOperatorsWhitelists([2], [alice.address]);
      await token.connect(alice).approve(network, MaxUint256);
      await network.connect(alice).addValidators([key], IDS, ["0x01"], parseEther("1"));

      const before = await market.block();
      const deployment = tempFile({ ...market.deployment, network: network.target });
      const { before: old, after: next } = await run("governance upgrade", { deployment });
      await expectRoom(before, 3);
      expect([old, next === old]).to.deep.equal([code.target, false]);
      expect((await runTask("governance show", { deployment, executionUrl: evm.url })).implementation).to.equal(next);

      // Fees accrue, so the two codes are compared in one block, on the storage that the upgrade left.
      const snapshot = [...(await network.getCluster(alice.address, IDS))];
      const samples = { address: alice.address, bytes: key, uint64: 1, uint256: 2, "uint64[]": IDS, tuple: snapshot };
      const asReleased = { [next]: { code: await evm.provider.getCode(old) } };
      for (const view of released.views.map((it) => network.interface.getFunction(it.match(/function (\w+)/)[1]))) {
        const values = view.inputs.map(({ type, baseType }) => samples[type] ?? samples[baseType]);
        const call = { to: network.target, data: network.interface.encodeFunctionData(view, values) };
        expect(await evm.provider.send("eth_call", [call, "latest"]), view.name).to.equal(
          await evm.provider.send("eth_call", [call, "latest", asReleased]),
        );
      }
      expect(snapshot).to.deep.equal([...(await network.getCluster(alice.address, IDS, { blockTag: before }))]);
      await network.connect(alice).removeValidator(key, IDS, snapshot);
      expect(await network.getValidator(alice.address, key)).to.equal(false);
    });
  });
}

describe("braid dev-evm", () => {
  it("prices storage as Amsterdam does only when told to", async () => {
    const slotGas = async (flags) => {
      const { child, output, ended } = startBraid(["dev-evm", "--port=0", ...flags]);
      try {
        await waitFor("its address", () => output.stdout.includes("\n"));
        const provider = connect([JSON.parse(output.stdout).url]);
        return Number(await newSlotGas(provider, ZeroAddress).finally(() => provider.destroy()));
      } finally {
        child.kill();
        await ended;
      }
    };
    expect(await slotGas([])).to.be.within(20_000, 25_000);
    expect(await slotGas(["--hardfork=amsterdam"])).to.be.within(97_920, 110_019);
  });
});
