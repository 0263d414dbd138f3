import { BooleanType, ByteListType, ContainerType, ListCompositeType, OptionalType } from "@chainsafe/ssz";
import { concatBytes } from "../common/bytes.js";
import { NO_DATA, SignedSSVMessage } from "../protocol/envelope.js";
import { decode, Uint64 } from "../protocol/ssz.js";

export interface InstanceState {
  height: number;
  round: number;
  /** What this node proposes if it leads and nothing is prepared. */
  startValue: Uint8Array;
  stopped: boolean;
  /** The last round in which this node proposed; 0 if none. */
  proposedRound: number;
  /** The proposal accepted in `round`. */
  proposal: SignedSSVMessage | null;
  /** The last round in which this node saw a quorum of prepares, and so committed; 0 if none. */
  preparedRound: number;
  preparedValue: Uint8Array;
  /** Accepted prepares, commits and round changes that still matter, in order of arrival. */
  messages: SignedSSVMessage[];
  /** The decided message: a quorum of commits, with the value as its `fullData`. */
  decided: SignedSSVMessage | null;
}

export interface ControllerState {
  /** The highest height started or seen decided. */
  height: number;
  instances: InstanceState[];
}

export function initialState(height: number, startValue: Uint8Array): InstanceState {
  return {
    height,
    round: 1,
    startValue,
    stopped: false,
    proposedRound: 0,
    proposal: null,
    preparedRound: 0,
    preparedValue: NO_DATA,
    messages: [],
    decided: null,
  };
}

const FORMAT_VERSION = 1;
const NO_LIMIT = 2 ** 32;

const StoredInstance = new ContainerType({
  height: Uint64,
  round: Uint64,
  startValue: new ByteListType(NO_LIMIT),
  stopped: new BooleanType(),
  proposedRound: Uint64,
  proposal: new OptionalType(SignedSSVMessage),
  preparedRound: Uint64,
  preparedValue: new ByteListType(NO_LIMIT),
  messages: new ListCompositeType(SignedSSVMessage, NO_LIMIT),
  decided: new OptionalType(SignedSSVMessage),
});

const Stored = new ContainerType(
  { height: Uint64, instances: new ListCompositeType(StoredInstance, NO_LIMIT) },
  { typeName: "consensus state" },
);

/** One version byte, then SSZ. */
export function encodeState(state: ControllerState): Uint8Array {
  return concatBytes([Uint8Array.of(FORMAT_VERSION), Stored.serialize(state)]);
}

export function decodeState(bytes: Uint8Array): ControllerState {
  if (bytes[0] !== FORMAT_VERSION) {
    throw new Error(
      `the consensus state has format version ${bytes[0] ?? "none"}; this release reads ${FORMAT_VERSION}`,
    );
  }
  return decode(Stored, bytes.subarray(1));
}
