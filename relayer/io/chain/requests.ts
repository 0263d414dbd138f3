const AT_ONCE = 8;

/** Maps `items` a few at a time, which hides latency without tripping a provider's rate limit. */
export async function inGroups<In, Out>(items: readonly In[], map: (item: In) => Promise<Out>): Promise<Out[]> {
  const results: Out[] = [];
  for (let at = 0; at < items.length; at += AT_ONCE) {
    results.push(...(await Promise.all(items.slice(at, at + AT_ONCE).map(map))));
  }
  return results;
}
