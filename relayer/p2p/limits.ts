export const MAX_MESSAGE_BYTES = 9_589_483;
/** Every subnet, and one topic more. */
export const MAX_SUBSCRIPTIONS = 129;
export const GRAYLIST_SCORE = -16_000;
