import { createRequire } from "node:module";
import toolbox from "@nomicfoundation/hardhat-toolbox-mocha-ethers";
import { defineConfig } from "hardhat/config";
import { tasks } from "./tasks/index.js";

// The compiler comes from the solc package, so a build needs no download beyond `npm ci`.
const compiler = {
  version: "0.8.39",
  path: createRequire(import.meta.url).resolve("solc/soljson.js"),
  settings: { evmVersion: "prague", optimizer: { enabled: true, runs: 10_000 } },
};

// More runs would take these contracts past the size limit.
const compact = (runs: number) => ({
  ...compiler,
  settings: {
    evmVersion: "prague",
    viaIR: true,
    optimizer: { enabled: true, runs },
    outputSelection: { "*": { "*": ["storageLayout"] } },
  },
});

const profile = {
  compilers: [compiler],
  overrides: {
    "contracts/network/BraidNetwork.sol": compact(300),
    "contracts/network/BraidReader.sol": compact(300),
    "contracts/network/BraidProxy.sol": compact(300),
    "contracts/pool/BraidPool.sol": compact(300),
    "contracts/pool/ModuleFacade.sol": compact(300),
    "contracts/pool/PoolRegistry.sol": compact(1),
  },
};

export default defineConfig({
  plugins: [toolbox],
  tasks,
  solidity: { profiles: { default: profile, production: profile } },
  paths: { tests: { mocha: "test/contracts", solidity: "test/contracts" } },
  test: {
    solidity: {
      fuzz: { seed: "0xb7a1d" },
      invariant: { runs: 40, depth: 120, failOnRevert: true },
      fsPermissions: { readFile: ["test/support/released-pool.json"] },
    },
  },
  typechain: { outDir: "typechain" },
});
