import { id, parseEther } from "ethers";
import { BraidPool__factory, ModuleFacade__factory, PoolRegistry__factory } from "../../typechain/index.js";
import { OPERATOR_STATUSES } from "../io/chain/pool/contracts.js";
import { packageFile } from "../io/files/package-file.js";
import { deployPool, readPoolParameters } from "../services/deploy/pool.js";
import type { DevOperator, Stage } from "./stage.js";
import { giveTokens } from "./stakers.js";

const [MODULE_FEE, WHOLE, STAKING_LIMIT] = [700, 10_000, 100];

/** A pool with one distributed module, whose one operator is the committee of all the nodes. */
export async function addPool(stage: Stage, operators: readonly DevOperator[]): Promise<void> {
  const { accounts, deployment } = stage;
  const addressOf = (name: string): string => accounts.get(name).wallet.address;
  const { wallet } = accounts.get("governance");
  const parameters = { ...readPoolParameters(packageFile("deployments/devnet/pool.yaml")), governance: wallet.address };
  const addresses = await deployPool(wallet, deployment, parameters);
  const [pool, registry] = [
    BraidPool__factory.connect(addresses.token, wallet),
    PoolRegistry__factory.connect(addresses.registry, wallet),
  ];

  // Each is mined as it is sent.
  const facade = await new ModuleFacade__factory(wallet).deploy(registry, 1);
  await registry.addModule("Distributed", facade, true, MODULE_FEE, WHOLE);
  await registry.addOperator(
    1,
    "The four nodes",
    addressOf("pool-operator"),
    STAKING_LIMIT,
    operators.map((it) => it.id),
  );
  await registry.setOperator(0, OPERATOR_STATUSES.indexOf("active"), STAKING_LIMIT);
  await pool.grantRole(id("MAINTAINER_ROLE"), addressOf("maintainer"));
  for (const role of ["PAUSE_ROLE", "UNPAUSE_ROLE"]) await pool.grantRole(id(role), wallet);
  await giveTokens(stage, addresses.registry, parseEther("1000"));
  deployment.pool = addresses;
}
