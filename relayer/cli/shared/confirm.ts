import { createInterface } from "node:readline/promises";
import { UserError } from "../../core/common/errors.js";

/** Throws unless the user agrees. */
export async function confirmAtTerminal(warning: string): Promise<void> {
  if (!process.stdin.isTTY) throw new UserError(`${warning} Nothing was sent; add --yes to go ahead.`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  try {
    const answer = await terminal.question(`${warning}\nGo ahead? [y/N] `).catch(() => "");
    if (!/^y(es)?$/i.test(answer.trim())) throw new UserError("cancelled; nothing was sent");
  } finally {
    terminal.close();
  }
}
