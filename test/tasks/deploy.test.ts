import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { readParameters } from "../../relayer/services/deploy/parameters.js";
import { walletFlags } from "../support/cli.js";
import { useMarket } from "../support/market.js";
import { rejection } from "../support/rejection.js";
import { startRpcProxy } from "../support/rpc-proxy.js";
import { tempDir, tempFile } from "../support/temp.js";
import { asOptions, runTask } from "./run.js";

const DEVNET = packageFile("deployments/devnet/parameters.yaml");
const edited = (from, to) => tempFile(readFileSync(DEVNET, "utf8").replace(from, to));

describe("hardhat deploy", () => {
  const market = useMarket();
  let options;
  const sent = () => market.evm.provider.getTransactionCount(market.bob.address);
  beforeEach(async () => {
    const wallet = asOptions(walletFlags(market.bob));
    options = {
      ...wallet,
      executionUrl: market.evm.url,
      parameters: DEVNET,
      deployment: join(tempDir(), "addresses.json"),
    };
  });

  it("records the addresses and the first block, and sends nothing a second time", async () => {
    const parameters = edited("owner: deployer", "owner: timelock");
    await runTask("deploy", { ...options, parameters });
    const record = JSON.parse(readFileSync(options.deployment, "utf8"));
    const [first] = await market.evm.provider.getLogs({ address: record.network, fromBlock: 0 });
    expect(record).to.include({ version: 1, chainId: 31337, firstBlock: first.blockNumber });
    const shown = await runTask("governance show", { deployment: options.deployment, executionUrl: market.evm.url });
    expect(shown.parameters).to.deep.equal(readParameters(DEVNET).network);
    expect(shown.printed).to.contain(`${record.timelock} (the timelock)`);

    const count = await sent();
    expect((await runTask("deploy", options)).printed).to.contain("Nothing was sent");
    expect(await sent()).to.equal(count);
  });

  it("carries on from where it was cut off, and creates nothing twice", async () => {
    const proxy = await startRpcProxy(market.evm.url);
    market.later(proxy.stop);
    const count = await sent();
    proxy.on("eth_sendRawTransaction", (_, forward) =>
      proxy.count("eth_sendRawTransaction") > 3
        ? { error: { code: -32000, message: "insufficient funds" } }
        : forward(),
    );
    expect(await rejection(runTask("deploy", { ...options, executionUrl: proxy.url }))).to.contain(
      "insufficient funds",
    );
    expect(existsSync(options.deployment)).to.equal(false);

    const { printed } = await runTask("deploy", options);
    expect(printed.match(/from an earlier run/g)).to.have.length(3);
    expect(await sent()).to.equal(count + 6);
    expect(existsSync(`${options.deployment}.progress`)).to.equal(false);
  });

  it("names the file and the field of a bad parameter", async () => {
    const faults = [
      ["1 day", "86400", "network.executeOperatorFeePeriod: must be a whole number of seconds, minutes"],
      ["networkFee", "netwrokFee", "network.networkFee: is missing"],
      ["10 minutes", "1 minute", "60 is outside the parameter's range of 600 to 15552000"],
      ["token: development", `token: "${market.alice.address}"`, "is not an ERC-20 token with 18 decimals"],
    ];
    for (const [from, to, message] of faults) {
      const parameters = edited(from, to);
      expect(await rejection(runTask("deploy", { ...options, parameters })))
        .to.contain(message)
        .and.contain(parameters);
    }
  });

  it("ships parameters that are complete for Hoodi, and that want a token and proposers for mainnet", () => {
    expect(readParameters(packageFile("deployments/hoodi/parameters.yaml")).chainId).to.equal(560_048);
    expect(() => readParameters(packageFile("deployments/mainnet/parameters.yaml"))).to.throw(
      /token: .*\n.*proposers: is empty$/,
    );
  });
});
