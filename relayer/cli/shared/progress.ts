import { SingleBar } from "cli-progress";
import type { Progress } from "../../core/common/progress.js";

/** On standard error, and only at a terminal. */
export const progressBar: Progress = (title, total) => {
  const bar = new SingleBar({
    format: `${title} {bar} {value}/{total}, about {eta_formatted} left`,
    clearOnComplete: true,
  });
  if (total > 1) bar.start(total, 0);
  return { step: () => bar.increment(), stop: () => bar.stop() };
};
