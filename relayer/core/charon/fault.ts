import { UserError } from "../common/errors.js";

/** Its message starts with the field at fault. The caller adds the file. */
export class ClusterFault extends UserError {}

export function check(condition: boolean, field: string, cause: string): asserts condition {
  if (!condition) throw new ClusterFault(`${field}: ${cause}`);
}

/** Reports whatever `run` throws as the field's fault. */
export function inField<T>(field: string, run: () => T): T {
  try {
    return run();
  } catch (error) {
    throw new ClusterFault(`${field}: ${error instanceof Error ? error.message : String(error)}`);
  }
}
