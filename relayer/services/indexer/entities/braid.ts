import type { PastRegistration } from "../../../io/registry/history.js";
import type { Calendar } from "../scope.js";
import { EVER, type Label } from "./tags.js";

/** Every key that had been registered by the end of `epoch`. One that has left stays covered, to the end of its life. */
export function braidKeys(history: readonly PastRegistration[], calendar: Calendar, epoch: number): string[] {
  return [...new Set(history.filter(({ from }) => calendar.epochAt(from) <= epoch).map(({ publicKey }) => publicKey))];
}

/** A validator counts for an operator or a cluster on each day on which it was registered with them. */
export function braidLabels(history: readonly PastRegistration[], calendar: Calendar): Label[] {
  const dayAt = (time: number): number => Math.max(calendar.dayOf(calendar.epochAt(time)), 0);
  const latest = new Map<string, Label>();
  const labels: Label[] = [];
  for (const { publicKey: subject, operatorIds, clusterId, from, until } of history) {
    const [firstDay, lastDay] = [dayAt(from), until === undefined ? EVER : dayAt(until)];
    if (until === undefined) labels.push({ source: "committee", subject, name: `braid-${operatorIds.join("-")}` });
    const groups = [["cluster", clusterId] as const, ...operatorIds.map((id) => ["operator", String(id)] as const)];
    for (const [source, name] of groups) {
      // Periods that share a day are joined, or that day would be counted twice.
      const key = `${subject}/${source}/${name}`;
      const earlier = latest.get(key);
      const label = earlier && firstDay <= (earlier.lastDay ?? EVER) ? earlier : { source, subject, name, firstDay };
      if (label !== earlier) labels.push(label);
      latest.set(key, Object.assign(label, { lastDay }));
    }
  }
  return labels;
}
