// Compiles ClusterSponsor.sol, and has it top up the development network's first cluster. It needs the solc package:
//   npx node sponsor-cluster.ts <addresses.json> <execution URL>
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { readDeployment } from "braid";
import { DevToken__factory, IBraidNetwork__factory } from "braid/typechain";
import {
  ContractFactory,
  formatEther,
  JsonRpcProvider,
  parseEther,
  type ContractTransactionResponse,
  type InterfaceAbi,
} from "ethers";

interface Compiled {
  errors?: { formattedMessage: string }[];
  contracts?: { main: { ClusterSponsor: { abi: InterfaceAbi; evm: { bytecode: { object: string } } } } };
}

const require = createRequire(import.meta.url);
const solc = require("solc") as { compile(input: string, callbacks: object): string };
const input = {
  language: "Solidity",
  sources: { main: { content: readFileSync(new URL("ClusterSponsor.sol", import.meta.url), "utf8") } },
  settings: { evmVersion: "prague", outputSelection: { main: { "*": ["abi", "evm.bytecode.object"] } } },
};
const findImport = (path: string): object => ({ contents: readFileSync(require.resolve(path), "utf8") });
const { errors, contracts } = JSON.parse(solc.compile(JSON.stringify(input), { import: findImport })) as Compiled;
if (!contracts) throw new Error(errors?.map(({ formattedMessage }) => formattedMessage).join("\n"));

const [file = "addresses.json", url] = process.argv.slice(2);
const deployment = readDeployment(file);
const provider = new JsonRpcProvider(url, deployment.chainId, { cacheTimeout: -1, pollingInterval: 500 });
const [staker, operatorIds, target] = [await provider.getSigner(1), [1, 2, 3, 4], parseEther("5")];

const { abi, evm } = contracts.main.ClusterSponsor;
const sponsor = await new ContractFactory(abi, evm.bytecode, staker).deploy(
  deployment.network,
  staker,
  operatorIds,
  target,
);
await sponsor.waitForDeployment();
await (await DevToken__factory.connect(deployment.token, staker).transfer(sponsor, target)).wait();
await ((await sponsor.getFunction("topUp")()) as ContractTransactionResponse).wait();

const { balance } = await IBraidNetwork__factory.connect(deployment.network, provider).getClusterStatus(
  staker,
  operatorIds,
);
console.log(`The cluster holds ${formatEther(balance)} tokens`);
provider.destroy();
