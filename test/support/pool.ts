import { readFileSync } from "node:fs";
import { ContractFactory, id, parseEther, ZeroAddress } from "ethers";
import { OPERATOR_STATUSES, poolOf } from "../../relayer/io/chain/pool/contracts.js";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { deployPool, readPoolParameters } from "../../relayer/services/deploy/pool.js";
import { encodePoolReport } from "../../relayer/services/oracle/pool/report.js";
import {
  DevDepositContract__factory,
  DevWithdrawalRequests__factory,
  ModuleFacade__factory,
} from "../../typechain/index.js";

export const [CURATED, DISTRIBUTED] = [1, 2];
export const statusOf = (name) => OPERATOR_STATUSES.indexOf(name);
export const poolParameters = () => readPoolParameters(packageFile("deployments/devnet/pool.yaml"));

/** The ABIs of Braid 0.1, and the code that it deployed. */
export const releasedPool = () => JSON.parse(readFileSync(packageFile("test/support/released-pool.json"), "utf8"));

async function deployReleasedPool(governor, { network, token, oracle }, parameters) {
  const create = async (name, ...args) => {
    const { abi, bytecode } = releasedPool()[name];
    return (await new ContractFactory(abi, bytecode, governor).deploy(...args)).waitForDeployment();
  };
  const { depositContract, withdrawalRequests } = parameters;
  const firstBlock = await governor.provider.getBlockNumber();
  const pool = await create("BraidPool", governor, oracle, withdrawalRequests, Object.values(parameters.pool));
  const terms = Object.values(parameters.registry);
  const registry = await create("PoolRegistry", pool, network, token, depositContract, terms, governor);
  const wrapper = await create("WrappedStake", pool);
  await pool.setRegistry(registry);
  const [queue, vault] = [await pool.QUEUE(), await pool.VAULT()];
  return { token: pool.target, wrapper: wrapper.target, queue, vault, registry: registry.target, firstBlock };
}

/**
 * A pool with a curated and a distributed module. `governor` has every role and stands in for the oracle. It deploys the
 * system contracts too, unless `onBridge` says that the development beacon chain has placed them.
 */
export async function deployTestPool(
  governor,
  { deployment, token },
  { onBridge = false, released = false, ...changes } = {},
) {
  const parameters = { ...poolParameters(), governance: governor.address };
  Object.assign(parameters.pool, changes);
  if (!onBridge) {
    parameters.depositContract = await (await new DevDepositContract__factory(governor).deploy()).getAddress();
    parameters.withdrawalRequests = await (await new DevWithdrawalRequests__factory(governor).deploy()).getAddress();
  }
  const record = { ...deployment, oracle: governor.address };
  record.pool = await (released ? deployReleasedPool : deployPool)(governor, record, parameters);
  const view = poolOf(record, governor.provider);
  const [pool, registry] = [view.token.connect(governor), view.registry.connect(governor)];
  for (const role of ["MAINTAINER", "PAUSE", "UNPAUSE"]) await pool.grantRole(id(`${role}_ROLE`), governor);
  for (const module of [CURATED, DISTRIBUTED]) {
    const facade = await new ModuleFacade__factory(governor).deploy(registry, module);
    await registry.addModule(
      `module ${module}`,
      facade,
      module === DISTRIBUTED,
      module === CURATED ? 500 : 700,
      10_000,
    );
  }
  await token.transfer(registry, parseEther("100"));
  return {
    ...{ record, parameters, view, pool, registry, queue: view.queue, wrapper: view.wrapper, vault: view.vault },
    deposits: DevDepositContract__factory.connect(parameters.depositContract, governor),
    submit: (staker, eth) => pool.connect(staker).submit(ZeroAddress, { value: parseEther(String(eth)) }),
    post: (report) => pool.onReport(1, encodePoolReport(report)),
    /** An active one, distributed if it has a committee. Gives its id. */
    async addOperator(account, committee = []) {
      const operatorId = (await registry.getOperators()).length;
      await registry.addOperator(
        committee.length > 0 ? DISTRIBUTED : CURATED,
        `operator ${operatorId}`,
        account,
        100,
        committee,
      );
      await registry.setOperator(operatorId, statusOf("active"), 100);
      return operatorId;
    },
  };
}
