import pMap from "p-map";

const AT_ONCE = 8;

/** Makes a request for each item, a few at a time, which hides latency without tripping a provider's rate limit. */
export function requestEach<In, Out>(items: readonly In[], request: (item: In) => Promise<Out>): Promise<Out[]> {
  return pMap(items, (item) => request(item), { concurrency: AT_ONCE });
}
