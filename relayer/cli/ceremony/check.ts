import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { systemClock as clock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import { accountSignatures } from "../../io/chain/execution/signature.js";
import { readOperatorList } from "../../io/files/operator-list.js";
import { EndpointLink, OperatorFault, PATIENCE } from "../../services/ceremony/link.js";
import { FILES } from "../../services/ceremony/output.js";
import { verifyEvidence, verifyFolder } from "../../services/ceremony/verify.js";
import { readLock } from "../../services/obol/files.js";
import type { Printed } from "../shared/actions.js";
import type { Settings } from "../shared/settings.js";
import type { tables } from "./flags.js";

export async function ping({ endpoints, operators }: Settings<typeof tables.ping>): Promise<Printed> {
  const listed = readOperatorList(endpoints);
  const pings = (operators ?? listed.map(({ id }) => id)).map(async (id) => {
    const { url, key } = listed.find((it) => it.id === id) ?? {};
    if (url === undefined) return { id, ready: false, words: `operator ${id} has no URL in ${endpoints}` };
    const link = new EndpointLink(id, url, { ...PATIENCE, clock });
    try {
      const { operatorId, release, chainId, enr } = await link.ping(key);
      if (operatorId !== id)
        throw link.fault(`its node is ${operatorId ? `operator ${operatorId}` : "no operator"}`, "Check the id");
      return {
        id,
        ready: true,
        release,
        chainId,
        enr,
        words: `operator ${id} is ready: Braid ${release} on chain ${chainId}`,
      };
    } catch (error) {
      if (!(error instanceof OperatorFault)) throw error;
      return { id, ready: false, words: error.message };
    }
  });
  const answers = await Promise.all(pings);
  if (answers.some(({ ready }) => !ready)) process.exitCode = 1;
  return { result: { operators: answers }, words: answers.map(({ words }) => words) };
}

export async function verify(path: string): Promise<Printed> {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new UserError(`${path}: no such file or folder`);
  if (!found.isDirectory()) {
    const { id, key, reason } = verifyEvidence(path);
    const words = [
      `The evidence holds. Operator ${id} cheated: ${reason}.`,
      `It signed with the key ${key.toString()}`,
    ];
    return { result: { culprit: id, operatorKey: key.toString(), reason }, words };
  }
  if (existsSync(join(path, FILES.lock))) {
    const { lock_hash: lockHash } = await readLock(join(path, FILES.lock), accountSignatures());
    return { result: { valid: true, lockHash }, words: `Valid: cluster lock ${lockHash}.` };
  }
  const validators = verifyFolder(path);
  const lines = validators.flatMap(({ publicKey, owner, nonce, operatorIds, deposit }) => [
    `${publicKey}: owner ${owner}, nonce ${nonce}, operators ${operatorIds.join(", ")}`,
    ...(deposit
      ? [
          `  deposit of ${String(deposit.amountGwei)} gwei on ${deposit.chain}, credentials ${deposit.withdrawalCredentials}`,
        ]
      : []),
  ]);
  return {
    result: { valid: true, validators },
    words: [...lines, "Valid: every signature holds, and the files agree."],
  };
}
