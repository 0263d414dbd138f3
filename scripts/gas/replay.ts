import { deepStrictEqual } from "node:assert/strict";
import { MaxUint256, toQuantity } from "ethers";
import { network as hardhat } from "hardhat";
import { required } from "../../relayer/core/common/errors.js";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { deployNetwork } from "../../relayer/services/deploy/network.js";
import { readParameters } from "../../relayer/services/deploy/parameters.js";
import { DevToken__factory, IBraidNetwork__factory } from "../../typechain/index.js";
import { RULES, type Rules } from "./rules.js";
import { A4, ACTORS, END_STATE, PARAMETERS, SET_UP, STEPS, type Actor, type Call, type Cast } from "./scenario.js";

const FUNDS = 10n ** 24n;

/** Runs the scenario through the proxy, and gives each step's gas. Throws unless it ends in the peer's state. */
export async function replay(rules: Rules = "prague"): Promise<number[]> {
  const { ethers } = await hardhat.create({ override: RULES[rules] });
  const { provider } = ethers;
  const signers = await ethers.getSigners();
  const signer = (actor: Actor) => required(signers[ACTORS.indexOf(actor)], "account");
  const address = (actor: Actor): string => signer(actor).address;

  const parameters = { ...readParameters(packageFile("deployments/devnet/parameters.yaml")), network: PARAMETERS };
  const deployment = await deployNetwork(signer("admin"), parameters);
  const network = IBraidNetwork__factory.connect(deployment.network, provider);
  const token = DevToken__factory.connect(deployment.token, signer("admin"));
  for (const actor of ACTORS.slice(1)) {
    await token.transfer(address(actor), FUNDS);
    await token.connect(signer(actor)).approve(network, MaxUint256);
  }

  const snapshot: Cast["snapshot"] = async (actor, operatorIds) => {
    const { validatorCount, networkFeeIndex, index, active, balance } = await network.getCluster(
      address(actor),
      operatorIds,
    );
    return { validatorCount, networkFeeIndex, index, active, balance };
  };
  const run = async ({ block, from, send, waits }: Call & { block: number }): Promise<number> => {
    const last = required(await provider.getBlock("latest"), "block");
    if (block > last.number + 1) await provider.send("hardhat_mine", [toQuantity(block - last.number - 1)]);
    if (waits) await provider.send("evm_setNextBlockTimestamp", [last.timestamp + waits]);
    const sent = await send({ network: network.connect(signer(from)), address, snapshot });
    const receipt = required(await sent.wait(), "receipt");
    deepStrictEqual(receipt.blockNumber, block);
    return Number(receipt.gasUsed);
  };

  for (const call of SET_UP) await run(call);
  const gas: number[] = [];
  for (const step of STEPS) gas.push(await run(step));

  const cluster = await snapshot("A", A4);
  const endState = {
    tokensHeld: await token.balanceOf(network),
    liquidatorGain: (await token.balanceOf(address("Q"))) - FUNDS,
    operatorGain: (await token.balanceOf(address("O"))) - FUNDS,
    networkEarnings: await network.getNetworkEarnings(),
    validators: await network.getNetworkValidatorsCount(),
    firstOperatorEarnings: await network.getOperatorEarnings(1),
    secondOperatorEarnings: await network.getOperatorEarnings(2),
    snapshot: Object.values(cluster),
    balance: await network.getBalance(address("A"), A4, cluster),
    burnRate: await network.getBurnRate(address("A"), A4, cluster),
  };
  deepStrictEqual(endState, END_STATE);
  return gas;
}
