import { join } from "node:path";
import { OperatorPrivateKey, OperatorPublicKey } from "../../../relayer/core/keys/operator-key.js";
import { readJson } from "../../support/vectors.js";
import { bytes } from "./json.js";

/** `keys.json`, with key sets by committee size. The node under test is always operator 1. */
export function loadKeys(directory: string) {
  const { keySets, validators } = readJson(join(directory, "keys.json"));
  const operatorKey = (size: number, operatorId = 1) =>
    OperatorPrivateKey.fromPem(Buffer.from(bytes(keySets[size].OperatorKeys[operatorId])).toString());
  return {
    keySets,
    validators,
    signer: (size: number) => ({ operatorId: 1, key: operatorKey(size) }),
    /** A `CommitteeMember`, for the cases that leave theirs empty. */
    member: (size: number) => ({
      Committee: Object.keys(keySets[size].OperatorKeys).map((id) => ({
        OperatorID: Number(id),
        SSVOperatorPubKey: operatorKey(size, Number(id)).publicKey.toString(),
      })),
    }),
  };
}

/** The `committee` and `keyOf` of a consensus configuration, from a `CommitteeMember`. */
export function committeeOf(member) {
  const keys = new Map<number, OperatorPublicKey>(
    member.Committee.map((operator) => [operator.OperatorID, OperatorPublicKey.fromString(operator.SSVOperatorPubKey)]),
  );
  return { committee: [...keys.keys()], keyOf: (operatorId: number) => keys.get(operatorId) };
}
