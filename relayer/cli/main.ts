import { UserError } from "../core/common/errors.js";
import { createProgram } from "./program.js";

try {
  await createProgram().parseAsync();
} catch (error) {
  console.error(error instanceof UserError ? `braid: ${error.message}` : error);
  process.exitCode = 1;
}
