const UNITS = [
  ["days", 86_400_000],
  ["hours", 3_600_000],
  ["minutes", 60_000],
] as const;

/** Roughly, in the largest unit of which there are at least two. */
export function describeDuration(ms: number): string {
  const [unit, length] = UNITS.find(([, each]) => ms >= 2 * each) ?? ["seconds", 1000];
  return `${Math.floor(ms / length).toLocaleString("en")} ${unit}`;
}
