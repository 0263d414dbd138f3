import { expect } from "chai";
import { parseEther, ZeroAddress } from "ethers";
import { RevertError, decodeWith } from "../../relayer/io/chain/execution/revert.js";
import { estimateGas } from "../../relayer/io/chain/execution/gas.js";
import { appended } from "../../relayer/services/deploy/appended.js";
import { deployPool } from "../../relayer/services/deploy/pool.js";
import {
  BraidPool__factory,
  ClusterOwner__factory,
  PoolRegistry__factory,
  WithdrawalQueue__factory,
} from "../../typechain/index.js";
import { IDS, useMarket } from "../support/market.js";
import { poolParameters } from "../support/pool.js";
import { rejection } from "../support/rejection.js";

describe("contracts that are created in parts", () => {
  const market = useMarket();
  const decode = decodeWith(...[BraidPool__factory, PoolRegistry__factory].map((it) => it.createInterface()));
  const create = async (creation) => (await (await market.bob.sendTransaction(await creation)).wait()).contractAddress;
  const refusal = async (creation) => {
    const call = { ...(await creation), from: market.bob.address };
    const error = await estimateGas(market.evm.provider, call, "latest", decode).catch((it) => it);
    expect(error).to.be.instanceOf(RevertError);
    return error.revert?.name;
  };
  const pool = () =>
    new BraidPool__factory().getDeployTransaction(market.bob.address, ZeroAddress, ZeroAddress, poolParameters().pool);
  const registry = (poolAddress) => {
    const { network, token } = market.deployment;
    return new PoolRegistry__factory().getDeployTransaction(
      poolAddress,
      network,
      token,
      token,
      poolParameters().registry,
      token,
    );
  };

  it("take no part that serves another contract, and none that is missing", async () => {
    const { network, token } = market.deployment;
    const queue = await create(appended(new WithdrawalQueue__factory().getDeployTransaction(), market.alice.address));
    expect(await refusal(appended(pool(), queue))).to.equal("NotAllowed");
    expect(await refusal(appended(pool(), market.alice.address))).to.equal("AddressEmptyCode");
    const owner = await create(new ClusterOwner__factory().getDeployTransaction(network, token));
    expect(await refusal(appended(registry(token), owner))).to.equal("InvalidParameters");
    expect(await refusal(appended(registry(token), market.alice.address))).to.equal(undefined);
  });

  it("still create their own parts when nothing is appended", async () => {
    const token = await create(pool());
    await expectWorking({ token, registry: await create(registry(token)) }, true);
  });

  async function expectWorking(addresses, setsRegistry = false) {
    const { bob } = market;
    const token = BraidPool__factory.connect(addresses.token, bob);
    const book = PoolRegistry__factory.connect(addresses.registry, bob);
    if (setsRegistry) await token.setRegistry(book);
    await token.submit(ZeroAddress, { value: parseEther("1") });
    await token.requestWithdrawal(1000, bob);
    expect(await WithdrawalQueue__factory.connect(await token.QUEUE(), bob).ownerOf(1)).to.equal(bob.address);
    await book.addModule("module", bob, true, 0, 0);
    await book.addOperator(1, "operator", bob, 1, IDS);
    const owner = ClusterOwner__factory.connect((await book.getOperator(0)).clusterOwner, bob);
    expect((await owner.committee()).map(Number)).to.deep.equal(IDS);
  }

  describe("when a run is cut off", () => {
    const CREATIONS = ["queue", "pool", "cluster owner", "pool registry", "wrapper"];

    /** Gives the names of what it created. `cutAt` is noted in `progress` and then not sent. */
    async function deploy(progress, cutAt = undefined) {
      const { bob, deployment } = market;
      const made = [];
      const noting = {
        get: (name) => progress.get(name),
        set(name, creation) {
          progress.set(name, creation);
          if (name === cutAt) throw new Error("power cut");
        },
      };
      const unused = { depositContract: deployment.token, withdrawalRequests: deployment.token };
      const parameters = { ...poolParameters(), ...unused, governance: bob.address };
      const onContract = (name, _, isNew) => isNew && made.push(name);
      const addresses = await deployPool(bob, { ...deployment, oracle: bob.address }, parameters, {
        progress: noting,
        onContract,
      });
      await expectWorking(addresses);
      return made;
    }

    for (const [at, name] of CREATIONS.entries()) {
      it(`before the ${name}, the next creates only what is missing`, async () => {
        const progress = new Map();
        expect(await rejection(deploy(progress, name))).to.equal("power cut");
        expect(await deploy(progress)).to.deep.equal(CREATIONS.slice(at));
      });
    }

    for (const name of ["pool", "pool registry"]) {
      it(`before the ${name}, whose address then goes to another contract, the next creates its part again`, async () => {
        const progress = new Map();
        await rejection(deploy(progress, name));
        await create(new WithdrawalQueue__factory().getDeployTransaction());
        expect(await deploy(progress)).to.deep.equal(CREATIONS.slice(CREATIONS.indexOf(name) - 1));
      });
    }
  });
});
