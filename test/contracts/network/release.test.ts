import { expect } from "chai";
import { AbiCoder, dataLength, id, Interface, keccak256, toBeHex } from "ethers";
import { artifacts } from "hardhat";
import { compiledLayout, layoutBreaks, recordedLayout } from "../../../tasks/storage-layout.js";
import { releasedNetwork } from "../../support/network.js";
import {
  alice,
  as,
  ethers,
  FEE,
  IDS,
  network,
  operator,
  register,
  snapshot,
  TOKEN,
  UNIT,
  useNetwork,
} from "./fixture.js";
import { peerAbi } from "./peer-abi.js";

const hashOf = (types, values) => keccak256(AbiCoder.defaultAbiCoder().encode(types, values));
const NAMESPACE = BigInt(hashOf(["uint256"], [BigInt(id("braid.network")) - 1n])) & ~0xffn;

describe("network: what a release must keep", () => {
  useNetwork();

  it("has every function, event and error of the peer", () => {
    expect(peerAbi.fragments).to.have.length(136);
    const ours = network.interface.fragments.map((it) => it.format("minimal").replace(" pure ", " view "));
    const missing = peerAbi.fragments.filter((it) => !ours.includes(it.format("minimal").replace(" pure ", " view ")));
    expect(missing.map((it) => it.format("minimal"))).to.deep.equal([]);
    const names = ({ inputs }) => inputs.map(({ name }) => name);
    peerAbi.forEachEvent((event) =>
      expect(names(network.interface.getEvent(event.topicHash))).to.deep.equal(names(event)),
    );
  });

  it("has all of its released ABI, the constructor too", async () => {
    const { abi } = await artifacts.readArtifact("BraidNetwork");
    expect(new Interface(abi).format()).to.include.members(releasedNetwork().abi);
  });

  it("implements its whole interface, and writes nothing from the reader", async () => {
    const [main, reader] = await Promise.all(
      ["BraidNetwork", "BraidReader"].map(async (name) => new Interface((await artifacts.readArtifact(name)).abi)),
    );
    network.interface.forEachFunction(({ selector, name }) =>
      expect(main.hasFunction(selector), name).to.not.equal(reader.hasFunction(selector)),
    );
    reader.forEachFunction(({ constant, name }) => expect(constant, name).to.equal(true));
  });

  it("has no contract over the size limit", async () => {
    const names = [...(await artifacts.getAllFullyQualifiedNames())].filter((name) => name.startsWith("contracts/"));
    expect(names).to.include("contracts/network/BraidNetwork.sol:BraidNetwork");
    for (const name of names) {
      expect(dataLength((await artifacts.readArtifact(name)).deployedBytecode), name).to.be.at.most(24_576);
    }
  });

  it("stores everything where the record says, in its ERC-7201 namespace", async () => {
    const recorded = recordedLayout();
    for (const name of ["BraidNetwork", "BraidReader"])
      expect(await compiledLayout(artifacts, name)).to.deep.equal(recorded);
    expect(recorded._owner).to.equal(`address in slot ${toBeHex(NAMESPACE)} at byte 0`);
  });

  it("tells a moved or dropped variable from an added one", () => {
    const recorded = { a: "uint8 in slot 0x1 at byte 0", b: "uint8 in slot 0x1 at byte 1" };
    expect(layoutBreaks(recorded, { ...recorded, c: "bool in slot 0x2 at byte 0" })).to.deep.equal([]);
    expect(layoutBreaks(recorded, { b: recorded.a })).to.have.length(2);
  });

  it("packs a cluster and an operator as released, which the compiler's layout does not show", async () => {
    const word = async (path, key) => {
      const slot = /slot (\w+)/.exec(recordedLayout()[path])[1];
      return BigInt(await ethers.provider.getStorage(network, hashOf(["bytes32", "uint256"], [key, slot])));
    };
    await register(1);
    const [, networkIndex, index] = await snapshot();
    const clusterId = await network.getValidatorClusterId(alice, toBeHex(1, 48));
    expect(await word("_clusters[bytes32]", clusterId)).to.equal(
      1n | (networkIndex << 32n) | (index << 96n) | (1n << 160n) | (TOKEN << 162n),
    );

    const block = BigInt((await as(operator).reduceOperatorFee(IDS[0], FEE / 2n)).blockNumber);
    const [{ blockNumber: added }] = await network.queryFilter(network.filters.OperatorAdded(1));
    const fee = FEE / UNIT;
    const fields = [
      [fee / 2n, 0n],
      [block, 27n],
      [1n, 59n],
      [(block - BigInt(added)) * fee, 91n],
      [1n, 150n],
      [1n, 152n],
      [fee, 176n],
    ];
    expect(await word("_meters[uint64]", toBeHex(1, 32))).to.equal(
      fields.reduce((sum, [value, at]) => sum | (value << at), 0n),
    );
  });
});
