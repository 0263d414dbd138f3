// The library for integrators. docs/integrators.md describes it.
export { UserError } from "./core/common/errors.js";
export { readDeployment, type Deployment } from "./io/chain/deployment.js";

export { keysharesSchema, keysharesToJson, splitKey, type Keyshare } from "./core/keys/keyshares.js";
export { decryptKeystore, encryptKeystore, keystoreSchema } from "./core/keys/keystore.js";
export { deriveKey, mnemonicToSeed, newMnemonic, signingPath } from "./core/keys/mnemonic.js";
export { decodeOnChainKey, encodeOnChainKey, OperatorPublicKey } from "./core/keys/operator-key.js";
export type { Ownership, ShareHolder } from "./core/keys/shares.js";

export { BLOCKS_PER_DAY } from "./io/chain/network/units.js";
export { quorum } from "./core/protocol/committee.js";
export { clusterId } from "./core/protocol/identifiers.js";
export { balanceAt, burnRate, collateral, isLiquidatable, liquidationBlock, runway } from "./io/registry/billing.js";
export type { Bill, FeeIndex, Parameters, Snapshot } from "./io/registry/billing.js";

export { RewardTree, verifyClaim, type Claim, type Entitlement } from "./core/rewards/tree.js";
