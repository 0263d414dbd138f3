// The library for integrators. docs/integrators.md describes it.
export { UserError } from "./common/errors.js";
export { readDeployment, type Deployment } from "./deploy/record.js";

export { keysharesSchema, keysharesToJson, splitKey, type Keyshare } from "./keys/keyshares.js";
export { decryptKeystore, encryptKeystore, keystoreSchema } from "./keys/keystore.js";
export { deriveKey, mnemonicToSeed, newMnemonic, signingPath } from "./keys/mnemonic.js";
export { decodeOnChainKey, encodeOnChainKey, OperatorPublicKey } from "./keys/operator-key.js";
export type { Ownership, ShareHolder } from "./keys/shares.js";

export { BLOCKS_PER_DAY } from "./chain/network/units.js";
export { quorum } from "./protocol/committee.js";
export { clusterId } from "./protocol/identifiers.js";
export { balanceAt, burnRate, collateral, isLiquidatable, liquidationBlock, runway } from "./registry/billing.js";
export type { Bill, FeeIndex, Parameters, Snapshot } from "./registry/billing.js";

export { RewardTree, verifyClaim, type Claim, type Entitlement } from "./rewards/tree.js";
