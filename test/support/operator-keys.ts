import { OperatorPrivateKey } from "../../relayer/core/keys/operator-key.js";

const keys = new Map<number, OperatorPrivateKey>();

/** The same key for the same id, for as long as the process lasts. */
export function operatorKey(id: number) {
  if (!keys.has(id)) keys.set(id, OperatorPrivateKey.generate());
  return keys.get(id)!;
}

export const holders = (ids: number[]) =>
  ids.toSorted((a, b) => a - b).map((id) => ({ id, key: operatorKey(id).publicKey }));
