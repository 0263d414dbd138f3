/** What every action is given. An option that was not given is undefined. */
export type Flags = Record<string, unknown>;
