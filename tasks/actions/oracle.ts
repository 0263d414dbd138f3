import { toHex } from "../../relayer/core/common/bytes.js";
import { UserError } from "../../relayer/core/common/errors.js";
import { address, decimal, hexBytes, integer } from "../../relayer/core/common/fields.js";
import { isCommitteeSize, quorum as quorumOf } from "../../relayer/core/protocol/committee.js";
import { RevertError } from "../../relayer/io/chain/execution/revert.js";
import { isoTime, tokens } from "../../relayer/io/chain/network/units.js";
import { validate } from "../../relayer/io/files/validate.js";
import { replaceFile, toJson } from "../../relayer/io/files/write.js";
import { duration } from "../../relayer/services/deploy/parameters.js";
import { ProgressFile } from "../../relayer/services/deploy/progress.js";
import { deployRewards } from "../../relayer/services/deploy/rewards.js";
import { readDistributions, type Distribution } from "../../relayer/services/oracle/rewards/distributor.js";
import { makeChange } from "../change.js";
import { action } from "../context.js";
import { decodeRevert, membersInWords, oracleContracts, readMembers } from "../oracle-contracts.js";

export const deploy = action(async (context) => {
  const { flags, deploymentFile: file } = context;
  const network = await context.network();
  const { deployment, provider, contract } = network;
  if (deployment.oracle)
    return { result: deployment, words: `${file} has an oracle already, at ${deployment.oracle}. Nothing was sent.` };
  const members = await readMembers(network, flags.members);
  if (!isCommitteeSize(members.length))
    throw new UserError(`members: there must be 4, 7, 10 or 13, not ${members.length}`);
  const parameters = {
    ...{ token: deployment.token, members, governance: await contract.owner() },
    quorum: validate("--quorum", integer(1, members.length).default(quorumOf(members.length)), flags.quorum),
    delaySeconds: Number(
      validate(
        "--delay",
        duration.refine((seconds) => seconds < 2 ** 32, "is too long"),
        flags.delay,
      ),
    ),
    guardian: validate("--guardian", address, flags.guardian),
  };
  const progress = new ProgressFile(`${file}.progress`, deployment.chainId);
  const options = { progress, sender: await context.sender(provider) };
  const addresses = await deployRewards((await context.wallet()).connect(provider), parameters, options).catch(
    (error: unknown) => {
      const revert = error instanceof RevertError && decodeRevert(error.data ?? "0x");
      throw revert ? new UserError(`cannot deploy: ${revert.name}(${revert.args.join(", ")})`) : error;
    },
  );
  replaceFile(file, toJson({ ...deployment, ...addresses }));
  progress.remove();
  return {
    result: addresses,
    words: `Added the oracle ${addresses.oracle} and the distributor ${addresses.distributor} to ${file}.`,
  };
});

export const show = action(async (context) => {
  const network = await context.network();
  const { oracle, distributor } = oracleContracts(network);
  const { members, required: quorum } = await oracle.getConfig();
  const { current, pending } = await readDistributions(distributor);
  const [guardian, held, allocated] = [
    await distributor.guardian(),
    await network.token.balanceOf(distributor),
    await distributor.allocated(),
  ];
  const rootOf = (it: Distribution | undefined): string =>
    it ? `${it.root}, round ${it.round}, ${tokens(it.total)} in all, from ${isoTime(BigInt(it.activatesAt))}` : "none";
  const words = [
    `Members       ${membersInWords(members, quorum)}`,
    `Guardian      ${guardian}`,
    `Funds         ${tokens(held)}, of which ${tokens(allocated)} are allocated`,
    `Root          ${rootOf(current)}`,
    `Pending root  ${rootOf(pending)}`,
  ];
  const listed = members.map(({ operatorId, signer }) => ({ operatorId: Number(operatorId), signer }));
  return { result: { members: listed, quorum: Number(quorum), guardian, held, allocated, current, pending }, words };
});

/** Serves `set-members` and `set-quorum`: the contract takes the two together. */
export const configure = action(async (context) => {
  const network = await context.network();
  const { oracle } = oracleContracts(network);
  const config = await oracle.getConfig();
  const kept = config.members.map(({ operatorId, signer }) => ({ operatorId, signer }));
  const members = context.flags.members === undefined ? kept : await readMembers(network, context.flags.members);
  const quorum = validate("quorum", integer(1, 255).default(quorumOf(members.length)), context.flags.quorum);
  return makeChange(context, network, {
    ...{ subject: "the oracle's members", actor: await oracle.owner(), decodeRevert },
    before: membersInWords(kept, config.required),
    after: membersInWords(members, quorum),
    calls: [await oracle.setMembers.populateTransaction(members, quorum)],
  });
});

export const setGuardian = action(async (context) => {
  const network = await context.network();
  const { distributor } = oracleContracts(network);
  const after = validate("guardian", address, context.flags.guardian);
  const calls = [await distributor.setGuardian.populateTransaction(after)];
  return makeChange(context, network, {
    subject: "the guardian",
    actor: await distributor.owner(),
    before: await distributor.guardian(),
    after,
    calls,
    decodeRevert,
  });
});

export const fund = action(async (context) => {
  const amount = validate("amount", decimal(18), context.flags.amount);
  const network = await context.network();
  const { distributor } = oracleContracts(network);
  const actor = validate("--from", address.optional(), context.flags.from) ?? (await context.wallet()).address;
  const [held, own] = [await network.token.balanceOf(distributor), await network.token.balanceOf(actor)];
  if (own < amount) throw new UserError(`amount: ${actor} holds only ${tokens(own)}`);
  const calls = [await network.token.transfer.populateTransaction(distributor, amount)];
  return makeChange(context, network, {
    subject: "the distributor's funds",
    actor,
    before: tokens(held),
    after: tokens(held + amount),
    calls,
  });
});

export const withdrawSurplus = action(async (context) => {
  const to = validate("to", address, context.flags.to);
  const network = await context.network();
  const { distributor } = oracleContracts(network);
  return makeChange(context, network, {
    ...{ subject: "the distributor's funds", actor: await distributor.owner(), decodeRevert },
    before: tokens(await network.token.balanceOf(distributor)),
    after: `${tokens(await distributor.allocated())}, with the rest paid to ${to}`,
    calls: [await distributor.withdrawTo.populateTransaction(to)],
  });
});

export const veto = action(async (context) => {
  const root = toHex(validate("root", hexBytes(32), context.flags.root));
  const network = await context.network();
  const { distributor } = oracleContracts(network);
  const { pending } = await readDistributions(distributor);
  if (pending?.root !== root)
    throw new UserError(`root: ${pending ? `the pending root is ${pending.root}` : "no root is pending"}`);
  const calls = [await distributor.veto.populateTransaction(root)];
  return makeChange(context, network, {
    subject: "the pending root",
    actor: await distributor.guardian(),
    before: root,
    after: "none",
    calls,
    decodeRevert,
  });
});
