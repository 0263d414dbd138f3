import { expect } from "chai";
import { concat, getBytes, hexlify, id, N, toBeHex, toBigInt, ZeroAddress } from "ethers";
import { reportDigest, reportSigner } from "../../../relayer/services/oracle/report.js";
import { ethers, load, membersOf, networkHelpers, wallets, DELAY } from "../rewards/fixture.js";

describe("QuorumOracle", () => {
  const tree = { root: id("root"), total: 10n };
  let f, oracle, report;
  beforeEach(async () => {
    f = await load();
    oracle = f.oracle;
    report = f.reportOf(5, tree);
  });

  describe("reports", () => {
    it("hands a report to its consumer, whoever sends it and in whatever order it was signed", async () => {
      await expect(f.submit(report, f.sign(report, [wallets[3], wallets[0], wallets[1]])))
        .to.emit(oracle, "ReportAccepted")
        .withArgs(f.distributor, 5, f.stranger, 0b1011, hexlify(report.payload));
      expect(await oracle.lastRound(f.distributor)).to.equal(5);
      expect((await f.distributor.distributions()).pending.root).to.equal(tree.root);
    });

    it("computes the digest that the node computes", async () => {
      expect(await oracle.reportDigest(report.consumer, 5, report.payload)).to.equal(reportDigest(f.domain, report));
    });

    it("refuses too few signatures, a repeated signer and an outsider", async () => {
      const signedBy = (...at) =>
        f.submit(
          report,
          f.sign(
            report,
            at.map((i) => wallets[i]),
          ),
        );
      await expect(signedBy(0, 1)).revertedWithCustomError(oracle, "TooFewSignatures").withArgs(2, 3);
      await expect(signedBy(0, 1, 0))
        .revertedWithCustomError(oracle, "RepeatedSigner")
        .withArgs(wallets[0].address);
      await expect(signedBy(0, 1, 4))
        .revertedWithCustomError(oracle, "NotAMember")
        .withArgs(wallets[4].address);
    });

    it("refuses other spellings of a signature, and so does the node", async () => {
      const [first, second, third] = f.sign(report);
      const [r, s, v] = [third.slice(0, 32), third.slice(32, 64), third[64]];
      const digest = reportDigest(f.domain, report);
      expect(reportSigner(digest, third)).to.equal(wallets[2].address);
      for (const [spelling, error] of [
        [concat([r, toBeHex(N - toBigInt(s), 32), toBeHex(55 - v)]), "ECDSAInvalidSignatureS"],
        [concat([r, s, toBeHex(v - 27, 1)]), "ECDSAInvalidSignature"],
        [concat([r, s]), "ECDSAInvalidSignatureLength"],
      ]) {
        await expect(f.submit(report, [first, second, spelling])).revertedWithCustomError(oracle, error);
        expect(reportSigner(digest, getBytes(spelling))).to.equal(undefined);
      }
    });

    it("refuses a replay, an earlier round and round 0", async () => {
      await expect(f.post(0, tree)).revertedWithCustomError(oracle, "StaleRound").withArgs(0, 0);
      await f.submit(report);
      await expect(f.submit(report)).revertedWithCustomError(oracle, "StaleRound").withArgs(5, 5);
      await expect(f.post(4, tree)).revertedWithCustomError(oracle, "StaleRound").withArgs(4, 5);
    });

    it("refuses signatures made for another chain, oracle, consumer, round, configuration or payload", async () => {
      for (const signatures of [
        f.sign(report, undefined, { ...f.domain, chainId: 1 }),
        f.sign(report, undefined, { ...f.domain, address: f.ann.address }),
        f.sign({ ...report, consumer: f.ann.address }),
        f.sign({ ...report, round: 6 }),
        f.sign({ ...report, configVersion: 2 }),
        f.sign(f.reportOf(5, { ...tree, total: 11n })),
      ]) {
        await expect(f.submit(report, signatures)).revertedWithCustomError(oracle, "NotAMember");
      }
    });

    it("leaves the round open if the consumer refuses or is no contract", async () => {
      await expect(f.post(5, { ...tree, total: 1001n })).revertedWithCustomError(f.distributor, "Underfunded");
      await expect(f.submit({ ...report, consumer: f.ann.address })).revertedWithoutReason(ethers);
      await expect(f.submit(report)).to.emit(oracle, "ReportAccepted");
    });

    it("counts rounds for each consumer apart", async () => {
      const other = await ethers.deployContract("RewardsDistributor", [f.governance, f.token, oracle, f.guardian, 0]);
      await f.submit(report);
      await f.submit({ ...f.reportOf(1, { ...tree, total: 0n }), consumer: await other.getAddress() });
      expect([await oracle.lastRound(f.distributor), await oracle.lastRound(other)]).to.deep.equal([5n, 1n]);
    });
  });

  describe("governance", () => {
    it("alone sets members and rewinds rounds", async () => {
      const outsider = oracle.connect(f.stranger);
      const error = "OwnableUnauthorizedAccount";
      await expect(outsider.setMembers(membersOf(wallets), 9)).revertedWithCustomError(oracle, error);
      await expect(outsider.rewindRound(f.distributor, 0)).revertedWithCustomError(oracle, error);
    });

    it("replaces the members, voiding earlier signatures and former members", async () => {
      const members = membersOf(wallets.slice(1, 8));
      await expect(oracle.setMembers(members, 5)).to.emit(oracle, "MembersSet");
      const listed = members.map(({ operatorId, signer }) => [BigInt(operatorId), signer]);
      expect((await oracle.getConfig()).toArray(true)).to.deep.equal([2n, listed, 5n]);

      const renewed = { ...report, configVersion: 2 };
      const signed = (what, from, to) => f.submit(what, f.sign(what, wallets.slice(from, to)));
      await expect(signed(report, 1, 6)).revertedWithCustomError(oracle, "NotAMember");
      await expect(signed(renewed, 0, 5))
        .revertedWithCustomError(oracle, "NotAMember")
        .withArgs(wallets[0].address);
      await expect(signed(renewed, 1, 5)).revertedWithCustomError(oracle, "TooFewSignatures");
      await expect(signed(renewed, 3, 8)).to.emit(oracle, "ReportAccepted");
    });

    it("refuses a set that could not agree, or a quorum that is no majority", async () => {
      const four = membersOf(wallets.slice(0, 4));
      const endingIn = (change) => four.with(3, { ...four[3], ...change });
      for (const [members, quorum, error] of [
        [four.slice(0, 1), 1, "InvalidMemberCount"],
        [membersOf(wallets.slice(0, 5)), 4, "InvalidMemberCount"],
        [membersOf([...wallets, f.ann, f.bob, f.stranger]), 11, "InvalidMemberCount"],
        [four, 2, "InvalidQuorum"],
        [four, 5, "InvalidQuorum"],
        [endingIn({ operatorId: 12 }), 3, "OperatorIdsNotAscending"],
        [four.with(0, { ...four[0], operatorId: 0 }), 3, "OperatorIdsNotAscending"],
        [endingIn({ signer: ZeroAddress }), 3, "ZeroSigner"],
        [endingIn({ signer: four[0].signer }), 3, "RepeatedSigner"],
      ]) {
        await expect(oracle.setMembers(members, quorum)).revertedWithCustomError(oracle, error);
      }
    });

    it("recovers from a far-off round without letting its report back in", async () => {
      const farOff = f.reportOf(2 ** 50, tree);
      await f.submit(farOff);
      await networkHelpers.time.increase(DELAY);
      await expect(oracle.rewindRound(f.distributor, 2 ** 50)).revertedWithCustomError(oracle, "NotARewind");
      await expect(oracle.rewindRound(f.distributor, 4)).to.emit(oracle, "RoundRewound").withArgs(2, f.distributor, 4);
      await expect(f.submit(farOff)).revertedWithCustomError(oracle, "NotAMember");
      await expect(f.submit({ ...report, configVersion: 2 })).to.emit(oracle, "ReportAccepted");
    });
  });
});
