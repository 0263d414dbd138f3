export const MAX_MESSAGE_BYTES = 9_589_483;
export const MAX_DIRECT_BYTES = 2 ** 18;
/** Every subnet, and one topic more. */
export const MAX_SUBSCRIPTIONS = 129;
export const GRAYLIST_SCORE = -16_000;
