import { toHex } from "../../core/common/bytes.js";
import { decodeOnChainKey } from "../../core/keys/operator-key.js";
import { clusterId } from "../../core/protocol/identifiers.js";
import { addValidator, removeValidator, requestExit, type EventPlace } from "./apply-validators.js";
import { changeFee, type Snapshot } from "./billing.js";
import type { ArgsOf, RegistryEvent } from "./events.js";
import type { Cluster } from "./records.js";
import type { RegistryState } from "./state.js";

type ClusterArgs = Pick<ArgsOf<"ClusterLiquidated">, "owner" | "operatorIds" | "cluster">;

export function toSnapshot({
  validatorCount,
  networkFeeIndex,
  index,
  active,
  balance,
}: ClusterArgs["cluster"]): Snapshot {
  return { validatorCount: Number(validatorCount), networkFeeIndex, index, active, balance };
}

/** The contract bills for every registration, so a cluster follows its events even where nodes ignore them. */
function updateCluster(
  state: RegistryState,
  args: ClusterArgs,
  { block, time }: EventPlace,
  validatorsAdded = 0,
): Cluster {
  const operatorIds = Array.from(args.operatorIds, Number);
  const id = toHex(clusterId(args.owner, operatorIds));
  const before = state.clusters.get(id);
  const snapshot = toSnapshot(args.cluster);
  const cluster = {
    id: before?.id ?? id,
    owner: args.owner,
    operatorIds: before?.operatorIds ?? operatorIds,
    ...snapshot,
    counted: (before?.counted ?? 0) + validatorsAdded,
    reactivatedAt: snapshot.active && before?.active === false ? time : (before?.reactivatedAt ?? 0),
  };
  state.clusters.set(id, cluster, block);
  return cluster;
}

function usableKey(state: RegistryState, field: string): string | undefined {
  try {
    const key = decodeOnChainKey(field);
    return state.operatorByKey(key)?.removed === false ? undefined : key;
  } catch {
    return undefined;
  }
}

function addOperator(
  state: RegistryState,
  { operatorId, owner, publicKey, fee }: ArgsOf<"OperatorAdded">,
  block: number,
): void {
  const id = Number(operatorId);
  const key = usableKey(state, publicKey);
  state.operators.set(id, { id, owner, key, removed: false, fee, index: 0n, indexBlock: block }, block);
}

function changeOperator(
  state: RegistryState,
  operatorId: bigint,
  change: { fee: bigint; removed: boolean },
  block: number,
): void {
  const before = state.operators.get(Number(operatorId));
  // Unknown only if its registration was omitted, which the audit finds and mends.
  if (before) state.operators.set(before.id, { ...before, ...changeFee(before, change.fee, block), ...change }, block);
}

/** `isProven`: the event is a registration whose owner signature holds. */
export function applyEvent(state: RegistryState, event: RegistryEvent, place: EventPlace, isProven: boolean): void {
  const { name, args } = event;
  const { block, time } = place;
  switch (name) {
    case "OperatorAdded":
      addOperator(state, args, block);
      break;
    case "OperatorFeeExecuted":
      changeOperator(state, args.operatorId, { fee: args.fee, removed: false }, block);
      break;
    case "OperatorRemoved":
      changeOperator(state, args.operatorId, { fee: 0n, removed: true }, block);
      break;
    case "ValidatorAdded":
      addValidator(state, args, updateCluster(state, args, place, 1), place, isProven);
      break;
    case "ValidatorRemoved":
      updateCluster(state, args, place, -1);
      removeValidator(state, args, place);
      break;
    case "ValidatorExited":
      requestExit(state, args, place);
      break;
    case "FeeRecipientAddressUpdated": {
      const feeRecipient = { address: args.recipientAddress, changedAt: time };
      state.owners.set(args.owner, { nonce: state.owners.get(args.owner)?.nonce ?? 0, feeRecipient }, block);
      break;
    }
    case "NetworkFeeUpdated":
      state.changeParameters({ network: changeFee(state.parameters.network, args.newFee, block) }, block);
      break;
    case "LiquidationThresholdPeriodUpdated":
      state.changeParameters({ thresholdPeriod: args.value }, block);
      break;
    case "MinimumLiquidationCollateralUpdated":
      state.changeParameters({ minimumCollateral: args.value }, block);
      break;
    default:
      // What remains are the events that say nothing beyond the cluster's new snapshot.
      updateCluster(state, args, place);
  }
}
