// It imports no beacon types, so that the story can name these.
import { z } from "zod";
import { integer, oneOf } from "../../core/common/fields.js";

const LARGEST_BID_GWEI = 100e9;

/** The body of `POST /dev/v1/payloads`: what is to become of the payload of a slot under Gloas. */
export const payloadPlan = z.strictObject({
  slot: integer(1),
  /** The staked builder bids this much, once it is active, if the proposer has sent its preferences. */
  bidGwei: integer(1, LARGEST_BID_GWEI).optional(),
  /** When the envelope reaches the chain, whoever signs it. A late one misses its committee's vote. */
  arrival: oneOf(["timely", "late", "never"]).default("timely"),
});

export type PayloadPlan = z.output<typeof payloadPlan>;
