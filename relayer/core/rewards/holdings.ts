import type { Holding } from "./tally.js";

/** Gives a function that numbers holdings, and returns the same object whenever it is asked for the same one. */
export function holdingPool(): (publicKey: string, owner: string, migrated: boolean) => Holding {
  const byKey = new Map<string, Holding[]>();
  let count = 0;
  return (publicKey, owner, migrated) => {
    const known = byKey.get(publicKey) ?? [];
    const sameOwner = known.filter((holding) => holding.owner === owner);
    const found = sameOwner.find((holding) => holding.migrated === migrated);
    if (found) return found;
    const holding = { id: sameOwner[0]?.id ?? count++, publicKey, owner, migrated };
    byKey.set(publicKey, [...known, holding]);
    return holding;
  };
}
