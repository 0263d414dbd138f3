import { pino, type Logger } from "pino";

export type { Logger };

// A log that cannot be written, as on a full disk, must not end the program.
process.stderr.on("error", () => undefined);

export type LogLevel = "debug" | "info" | "warn" | "error" | "silent";

/** One JSON object a line on standard error, which leaves standard output to a command's result. */
export function createLogger(level: LogLevel): Logger {
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    process.stderr,
  );
}
