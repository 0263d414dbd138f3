import { BeaconApiError, meansAlreadyKnown, type Refusal } from "./errors.js";
import type { Publication } from "./types.js";

/** Turns the standard's indexed 400 into a list. The items that it does not name were accepted. */
export async function refusalsOf(posting: Promise<unknown>, count: number): Promise<Refusal[]> {
  try {
    await posting;
    return [];
  } catch (error) {
    if (!(error instanceof BeaconApiError)) throw error;
    const { failures, status, message } = error;
    // Without a list, "already known" speaks for one item and says nothing of the others.
    if (failures.length === 0 && count === 1 && meansAlreadyKnown(message)) return [];
    if (status !== 400 || failures.length === 0 || failures.some(({ index }) => index >= count)) throw error;
    return failures.filter((failure) => !meansAlreadyKnown(failure.message));
  }
}

export async function publicationOf(posting: Promise<{ status: number }>): Promise<Publication> {
  try {
    return (await posting).status === 202 ? "broadcast" : "imported";
  } catch (error) {
    if (error instanceof BeaconApiError && meansAlreadyKnown(error.message)) return "known";
    throw error;
  }
}

/** Submits one request for each group, and numbers the refusals by their place in `items`. */
export async function submitInGroups<Item>(
  items: readonly Item[],
  groupOf: (item: Item, index: number) => unknown,
  submit: (group: Item[]) => Promise<Refusal[]>,
): Promise<Refusal[]> {
  const groups = Map.groupBy(items.entries(), ([index, item]) => groupOf(item, index));
  const refusals = await Promise.all(
    groups.values().map(async (entries) => {
      const refused = await submit(entries.map(([, item]) => item));
      return refused.map(({ index, message }) => ({ index: entries[index]?.[0] ?? index, message }));
    }),
  );
  return refusals.flat().sort((a, b) => a.index - b.index);
}
