// What another process has used, as Linux reports it.
import { readFileSync } from "node:fs";

const TICK_MS = 10;

/** Of all its threads, in user and kernel mode. */
export function cpuMsOf(pid: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").slice(1).join().split(" ").slice(11, 13);
  return (Number(user) + Number(system)) * TICK_MS;
}

/** Resident memory, now or at its peak. */
export function memoryMbOf(pid: number, which: "VmRSS" | "VmHWM" = "VmHWM"): number {
  return Number(new RegExp(`${which}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;
}
