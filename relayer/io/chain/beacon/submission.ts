import { BeaconApiError, hasStatus, meansAlreadyKnown, meansNoBuilder, type IndexedFailure } from "./errors.js";
import type { Publication } from "./types.js";

/** When this many parts of a batch are all refused in the same words, the fault is not in any item. */
const PARTS_TO_TRY = 16;

/** The standard's indexed 400 as a list, whose unnamed items were accepted. A 400 with no list is given back whole. */
async function listedRefusals(posting: Promise<unknown>, count: number): Promise<IndexedFailure[] | BeaconApiError> {
  try {
    await posting;
    return [];
  } catch (error) {
    if (!(error instanceof BeaconApiError)) throw error;
    const { failures, message } = error;
    // Without a list, "already known" speaks for one item and says nothing of the others.
    if (failures.length === 0 && count === 1 && meansAlreadyKnown(message)) return [];
    if (!hasStatus(error, 400) || failures.some(({ index }) => index >= count)) throw error;
    return failures.length === 0 ? error : failures.filter((failure) => !meansAlreadyKnown(failure.message));
  }
}

/**
 * Posts `items`, and gives those that were refused. Some clients refuse a whole batch for one bad item, so a batch that
 * is refused without a list is halved until the bad ones stand alone. It throws if they are all refused alike.
 */
export async function refusalsOf<Item>(
  items: readonly Item[],
  post: (batch: Item[]) => Promise<unknown>,
): Promise<IndexedFailure[]> {
  const refusals: IndexedFailure[] = [];
  const reasons = new Set<string | undefined>();
  let whole: BeaconApiError | undefined;
  for (let parts = [{ from: 0, to: items.length }]; parts.length > 0;) {
    const halves = await Promise.all(
      parts.map(async ({ from, to }) => {
        const answer = await listedRefusals(post(items.slice(from, to)), to - from);
        const listed = Array.isArray(answer);
        reasons.add(listed ? undefined : answer.message);
        if (!listed) whole ??= answer;
        const middle = Math.ceil((from + to) / 2);
        if (!listed && middle < to)
          return [
            { from, to: middle },
            { from: middle, to },
          ];
        for (const { index, message } of listed ? answer : [{ index: 0, message: answer.message }])
          refusals.push({ index: from + index, message });
        return [];
      }),
    );
    const isLast = parts.length >= PARTS_TO_TRY || halves.flat().length === 0;
    if (whole && reasons.size === 1 && isLast) throw whole;
    parts = halves.flat();
  }
  return refusals;
}

export async function publicationOf(posting: Promise<{ status: number }>): Promise<Publication> {
  try {
    return (await posting).status === 202 ? "broadcast" : "imported";
  } catch (error) {
    if (error instanceof BeaconApiError && meansAlreadyKnown(error.message)) return "known";
    // Prysm says with a 500 that it cannot complete a blinded block, which no repeat will change.
    if (error instanceof BeaconApiError && meansNoBuilder(error)) throw new BeaconApiError(400, error.message);
    throw error;
  }
}

/** Submits one request for each batch of `items`, and numbers the failures by their place in `items`. */
export async function submitEach<Item>(
  items: readonly Item[],
  batches: readonly Item[][],
  submit: (batch: Item[]) => Promise<IndexedFailure[]>,
): Promise<IndexedFailure[]> {
  const failures = await Promise.all(
    batches.map(async (batch) =>
      (await submit(batch)).map(({ index, message }) => ({ index: items.indexOf(batch[index] as Item), message })),
    ),
  );
  return failures.flat().sort((a, b) => a.index - b.index);
}
