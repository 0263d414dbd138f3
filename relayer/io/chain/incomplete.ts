import { UserError } from "../../core/common/errors.js";

/** Some of the data behind a figure is missing, so no figure is given. The message says what is missing. */
export class IncompleteError extends UserError {
  override readonly name = "IncompleteError";
}
