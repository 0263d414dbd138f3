import { IBraidNetwork__factory } from "../../../../typechain/index.js";
import { decodeWith, type Revert, type RevertDecoder } from "../execution/revert.js";
import { erc20 } from "./token.js";
import { MINIMUM_FEE, tokens, yearly } from "./units.js";

/** Words for each error. `$1`, `$2` and `$3` stand for its arguments. */
const NETWORK_ERRORS: Record<string, string> = {
  AddressIsWhitelistingContract:
    "$1 is a whitelisting contract, which cannot go on an address list; set it with `braid operator whitelist contract`",
  ApprovalNotWithinTimeframe: "the declared fee can be executed only in its window, which has not opened or has closed",
  CallerNotOwner: "this account does not own the operator",
  CallerNotOwnerWithData: "the operator belongs to $2, and this account is $1",
  CallerNotWhitelisted: "an operator is private and has not whitelisted this account",
  CallerNotWhitelistedWithData: "operator $1 is private and has not whitelisted this account; ask its owner",
  ClusterAlreadyEnabled: "the cluster is active, and only a liquidated one can be reactivated",
  ClusterDoesNotExists: "the owner has no cluster with these operators",
  ClusterIsLiquidated: "the cluster is liquidated; bring it back with `braid cluster reactivate` first",
  ClusterNotDry: "the cluster has paid all its fees, so there is nothing to settle",
  ClusterNotLiquidatable: "the cluster holds its collateral, so only its owner can liquidate it",
  EmptyPublicKeysList: "no validator keys were given",
  ExceedValidatorLimit: "operator $1 would serve more validators than the network allows",
  ExceedValidatorLimitWithData: "operator $1 would serve more validators than the network allows",
  FeeExceedsIncreaseLimit: "the fee rises by more than the network allows in one step",
  FeeIncreaseNotAllowed: "a fee of 0 can never be raised, and a reduction must lower the fee",
  FeeTooHigh: "the fee is above the network's maximum",
  FeeTooLow: `a fee is either 0 or at least about ${yearly(MINIMUM_FEE)}`,
  IncorrectClusterState: "the cluster has changed since its snapshot was read; try again",
  IncorrectValidatorState: "this account has no such validator in that cluster",
  IncorrectValidatorStateWithData: "this account has no validator $1 in that cluster",
  InsufficientBalance: "there is too little to withdraw, or the cluster would be left below its collateral",
  InvalidContractAddress: "the address is not a contract",
  InvalidOperatorIdsLength: "a cluster needs 4, 7, 10 or 13 operators, and any other list at least one",
  InvalidPublicKeyLength: "a validator key must be 48 bytes long",
  InvalidWhitelistAddressesLength: "no addresses were given",
  InvalidWhitelistingContract: "$1 is not a whitelisting contract: it does not report that interface through ERC-165",
  MaxValueExceeded: "the amount is too large for the contract to store",
  NewBlockPeriodIsBelowMinimum: "the liquidation threshold period must be at least 100,800 blocks",
  NoFeeDeclared: "the operator has no declared fee",
  NotAuthorized: "this account may not make that call",
  OperatorAlreadyExists: "this operator key has been registered before, and a key can be registered only once",
  OperatorDoesNotExist: "the operator is unknown or has been removed",
  OperatorsListNotUnique: "an operator id is given twice",
  OwnershipCannotBeRenounced: "the network must always have an owner",
  ParameterOutOfBounds: "$1 is outside the parameter's range of $2 to $3",
  PublicKeysSharesLengthMismatch: "each validator key needs exactly one set of shares",
  SameFeeChangeNotAllowed: "that is the operator's fee already",
  TokenNotAllowed: "$1 cannot be the network's token",
  TokenTransferFailed: "the token refused the transfer; check this account's balance",
  UnsortedOperatorsList: "operator ids must ascend",
  ValidatorAlreadyExists: "this account has already registered the validator",
  ValidatorAlreadyExistsWithData: "this account has already registered validator $1",
  ValidatorDoesNotExist: "this account has no such validator",
  ZeroAddressNotAllowed: "the zero address cannot be used here",
};

const NETWORK_STRINGS = new Map([
  ["Max value exceeded", "the amount is too large for the contract to store"],
  ["Max precision exceeded", "the amount must be a multiple of 0.00000000001 tokens"],
  ["Ownable: caller is not the owner", "only the network's governance may make that call"],
  ["Ownable2Step: caller is not the new owner", "ownership has not been offered to this account"],
  ["Initializable: contract is already initialized", "the contract has been initialised already"],
]);

const decode = decodeWith(IBraidNetwork__factory.createInterface(), erc20);

/** Words for the reverts that the network raises itself, as opposed to those it passes on. */
function ownWords({ name, args }: Revert): string | undefined {
  if (name === "Error") return NETWORK_STRINGS.get(String(args[0]));
  return NETWORK_ERRORS[name]?.replace(/\$(\d)/g, (_, position: string) => String(args[Number(position) - 1]));
}

function otherWords({ name, args }: Revert): string | undefined {
  const [first, held, needed] = args;
  const amounts = (): string => `${tokens(BigInt(String(held)))}, and ${tokens(BigInt(String(needed)))} are needed`;
  switch (name) {
    case "ERC20InsufficientBalance":
      return `${String(first)} holds ${amounts()}`;
    case "ERC20InsufficientAllowance":
      return `the network is allowed to collect ${amounts()}`;
    case "Panic":
      return first === 0x11n
        ? "an amount is too large for the contract's arithmetic"
        : `a contract stopped with panic code ${String(first)}`;
    case "Error":
      // Another contract's text is quoted, so that it cannot pass for ours or steer the terminal.
      return `the token or a whitelisting contract refused, saying ${JSON.stringify(first)}`;
    default:
      return undefined;
  }
}

/** Decodes the reverts of the network and its token, with words for each. */
export const explainRevert: RevertDecoder = (data) => {
  const revert = decode(data);
  return revert && { ...revert, words: ownWords(revert) ?? otherWords(revert) };
};

/** True if the network's own checks refused the call. They all come before it collects any tokens. */
export function failedOwnChecks(revert: Revert | undefined): boolean {
  return revert !== undefined && revert.name !== "TokenTransferFailed" && ownWords(revert) !== undefined;
}
