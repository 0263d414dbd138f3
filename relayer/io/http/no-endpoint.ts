import { UserError } from "../../core/common/errors.js";

/** No endpoint could serve a call. The message gives each one's reason. */
export class NoEndpointError extends UserError {
  override readonly name = "NoEndpointError";
}
