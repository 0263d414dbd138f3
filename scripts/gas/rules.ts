import { HARDFORKS } from "../../relayer/devnet/evm.js";

/** `gas` is every transaction's limit, since an estimate would run a step in another block than its own. */
export const RULES = {
  prague: { hardfork: "prague", gas: 10_000_000 },
  amsterdam: { ...HARDFORKS.amsterdam, gas: 50_000_000 },
} as const;

export type Rules = keyof typeof RULES;
