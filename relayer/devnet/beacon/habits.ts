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
] as const;

export type Habit = (typeof HABITS)[number];

/** All that leave every duty possible, and no command without an answer. */
export const USUAL_HABITS = HABITS.filter((habit) => habit !== "no-builder" && habit !== "gateway-errors");
