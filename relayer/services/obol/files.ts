import { z } from "zod";
import { checkDefinition, checkDefinitionHashes } from "../../core/charon/check-definition.js";
import { checkLock, checkLockHashes } from "../../core/charon/check-lock.js";
import { definitionSchema, type Definition } from "../../core/charon/definition.js";
import { ClusterFault } from "../../core/charon/fault.js";
import { lockSchema, type Lock } from "../../core/charon/lock.js";
import { UserError } from "../../core/common/errors.js";
import type { SignatureCheck } from "../../core/keys/signature-check.js";
import { readJson } from "../../io/files/json.js";
import { validate } from "../../io/files/validate.js";

export interface ClusterFile {
  definition: Definition;
  lock?: Lock;
}

/** Puts the file's name before a fault that `run` finds in it. */
export async function blamingFile<T>(file: string, run: () => T | Promise<T>): Promise<T> {
  try {
    return await run();
  } catch (error) {
    throw error instanceof ClusterFault ? new UserError(`${file}: ${error.message}`) : error;
  }
}

/** A definition or a lock. Without `isSigned`, only its form and hashes are checked. */
export function readClusterFile(
  file: string,
  isSigned?: SignatureCheck,
  { proposal = false } = {},
): Promise<ClusterFile> {
  return blamingFile(file, async () => {
    const content = readJson(file, z.record(z.string(), z.unknown(), "must be a cluster definition or lock"));
    if ("cluster_definition" in content) {
      const lock = validate(file, lockSchema, content);
      checkLockHashes(lock);
      if (isSigned) await checkLock(lock, isSigned);
      return { definition: lock.cluster_definition, lock };
    }
    const definition = validate(file, definitionSchema, content);
    checkDefinitionHashes(definition);
    if (isSigned) await checkDefinition(definition, isSigned, { proposal });
    return { definition };
  });
}

export async function readLock(file: string, isSigned?: SignatureCheck): Promise<Lock> {
  const { lock } = await readClusterFile(file, isSigned);
  if (!lock) throw new UserError(`${file}: is a definition, and this needs the lock that its ceremony wrote`);
  return lock;
}
