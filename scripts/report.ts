/** Prints one of a benchmark's figures. One above `most` makes the process fail. */
export function report(name: string, value: number, unit: string, most?: number): void {
  console.log(
    `${name.padEnd(52)} ${value.toFixed(2).padStart(9)} ${unit}${most === undefined ? "" : ` (target ${most})`}`,
  );
  if (most !== undefined && !(value <= most)) process.exitCode = 1;
}

/** In milliseconds. */
export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
