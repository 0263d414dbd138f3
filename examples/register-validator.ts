// Splits a new key among operators 1 to 4, and registers it with 30 days' fees. For the development network:
//   npx node register-validator.ts <addresses.json> <execution URL>
import {
  BLOCKS_PER_DAY,
  burnRate,
  collateral,
  decodeOnChainKey,
  deriveKey,
  mnemonicToSeed,
  newMnemonic,
  OperatorPublicKey,
  readDeployment,
  signingPath,
  splitKey,
  type Bill,
} from "braid";
import { DevToken__factory, IBraidNetwork__factory } from "braid/typechain";
import { hexlify, JsonRpcProvider } from "ethers";

const [file = "addresses.json", url] = process.argv.slice(2);
const deployment = readDeployment(file);
const provider = new JsonRpcProvider(url, deployment.chainId, { cacheTimeout: -1, pollingInterval: 500 });
// A spare account of the development network, which its staker gives a token. Use your own signer elsewhere.
const owner = await provider.getSigner(19);
await (
  await DevToken__factory.connect(deployment.token, await provider.getSigner(1)).transfer(owner, 10n ** 18n)
).wait();
const network = IBraidNetwork__factory.connect(deployment.network, owner);

const operatorIds = [1, 2, 3, 4];
const operators = await Promise.all(
  operatorIds.map(async (id) => {
    const [added] = await network.queryFilter(network.filters.OperatorAdded(id), deployment.firstBlock);
    if (!added) throw new Error(`there is no operator ${id}`);
    return { id, key: OperatorPublicKey.fromString(decodeOnChainKey(added.args.publicKey)) };
  }),
);

const key = deriveKey(mnemonicToSeed(newMnemonic()), signingPath(0));
const nonce = Number(await network.getRegistrationNonce(owner));
const { publicKey, sharesData } = splitKey(key, operators, { owner: owner.address, nonce });

const start = { index: 0n, indexBlock: 0 };
const bill: Bill = {
  cluster: { validatorCount: 1, active: true, balance: 0n, index: 0n, networkFeeIndex: 0n },
  operators: await Promise.all(
    operatorIds.map(async (id) => ({ id, removed: false, fee: await network.getOperatorFee(id), ...start })),
  ),
  parameters: {
    network: { fee: await network.getNetworkFee(), ...start },
    thresholdPeriod: await network.getLiquidationThresholdPeriod(),
    minimumCollateral: await network.getMinimumLiquidationCollateral(),
  },
};
const deposit = collateral(bill) + burnRate(bill) * BLOCKS_PER_DAY * 30n;

await (await DevToken__factory.connect(deployment.token, owner).approve(network, deposit)).wait();
await (await network.addValidators([publicKey], operatorIds, [sharesData], deposit)).wait();
console.log(`Registered ${hexlify(publicKey)}`);
provider.destroy();
