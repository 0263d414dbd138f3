// It imports no beacon types, so that a command can name these before the preset is chosen.

/** What real beacon nodes do that the standard allows or leaves open. docs/development.md says whose each is. */
export const HABITS = [
  "closes-idle-connections",
  "refuses-whole-batches",
  "keeps-payloads",
  "no-builder",
  "no-liveness",
  "no-value-headers",
  "gateway-errors",
  "no-head-v2",
] as const;

export type Habit = (typeof HABITS)[number];

const UNUSUAL: readonly Habit[] = ["no-builder", "gateway-errors", "no-head-v2"];

/** Those that leave every duty possible in the usual way, and no command without an answer. */
export const USUAL_HABITS = HABITS.filter((habit) => !UNUSUAL.includes(habit));
