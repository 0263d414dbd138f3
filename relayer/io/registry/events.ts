import type { TypedLogDescription } from "../../../typechain/common.js";
import { IBraidNetwork__factory, type IBraidNetwork } from "../../../typechain/index.js";
import { LogReader } from "../chain/execution/log-reader.js";

type Filters = IBraidNetwork["filters"];

// Checked against the compiled contract, as are the fields read from each event: a rename fails the build.
const NAMES = [
  "OperatorAdded",
  "OperatorRemoved",
  "OperatorFeeExecuted",
  "ValidatorAdded",
  "ValidatorRemoved",
  "ValidatorExited",
  "ClusterDeposited",
  "ClusterWithdrawn",
  "ClusterLiquidated",
  "ClusterReactivated",
  "FeeRecipientAddressUpdated",
  "NetworkFeeUpdated",
  "LiquidationThresholdPeriodUpdated",
  "MinimumLiquidationCollateralUpdated",
] as const satisfies readonly (keyof Filters)[];

export type EventName = (typeof NAMES)[number];

export type ArgsOf<Name extends EventName> = TypedLogDescription<Filters[Name]>["args"];

export type RegistryEvent = { [Name in EventName]: { name: Name; args: ArgsOf<Name>; logIndex: number } }[EventName];

export interface EventBlock {
  number: number;
  hash: string;
  /** Unix seconds. */
  time: number;
  events: RegistryEvent[];
}

const network = IBraidNetwork__factory.createInterface();
const byTopic = new Map(NAMES.map((name) => [network.getEvent(name).topicHash, network.getEvent(name)]));

/** Asks for the events that the registry applies. */
export function registryLogReader(address: string): LogReader {
  return new LogReader({ address, topics: [[...byTopic.keys()]] }, { firstSpan: 8 });
}

/** Throws for a log that does not fit its event. The contract cannot write one, so the endpoint has damaged it. */
export function decodeEvent({
  topics,
  data,
  logIndex,
}: {
  topics: string[];
  data: Uint8Array;
  logIndex: number;
}): RegistryEvent {
  const fragment = byTopic.get(topics[0] ?? "");
  try {
    if (fragment === undefined) throw new Error("unknown topic");
    const args: unknown = network.decodeEventLog(fragment, data, topics);
    // ethers builds hex as a rope of two-character strings, 16 times the size of the text. Searching it makes it flat.
    for (const value of args as unknown[]) if (typeof value === "string") value.search(/^/);
    return { name: fragment.name, args, logIndex } as RegistryEvent;
  } catch (error) {
    throw new Error(`gave a log that cannot be decoded as ${fragment?.name ?? "an event of the registry"}`, {
      cause: error,
    });
  }
}
