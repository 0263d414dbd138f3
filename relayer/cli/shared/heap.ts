// V8 sizes its heap by the machine's memory, and on a large one would keep several times what a node uses. Its limits
// cannot be set once it runs, but the rates at which it grows can.
import { getHeapSpaceStatistics, setFlagsFromString } from "node:v8";

const LARGEST_YOUNG_BYTES = 48 * 2 ** 20;
const CHECK_MS = 250;

const letYoungGrow = (mayGrow: boolean): void => setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);

/** Until `restrainHeap`. Loading many modules can grow the young generation to its most, and gives timers no turn. */
export function holdHeap(): void {
  letYoungGrow(false);
}

export function restrainHeap(): void {
  const steer = (): void => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === "new_space")?.space_size ?? 0;
    letYoungGrow(young < LARGEST_YOUNG_BYTES);
  };
  for (const flag of ["--heap-growing-percent=70", "--no-parallel-scavenge"]) setFlagsFromString(flag);
  steer();
  setInterval(steer, CHECK_MS).unref();
}
