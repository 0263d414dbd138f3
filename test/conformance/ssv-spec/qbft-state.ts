/** The vectors' JSON forms of consensus state. */
import { NO_DATA, SignedSSVMessage } from "../../../relayer/core/protocol/envelope.js";
import { base64, signedMessage } from "./json.js";

/** Both suites let an instance run to this round. */
export const CUTOFF_ROUND = 15;

function contents(container) {
  return Object.values(container?.Msgs ?? {}).flatMap((round) =>
    (round ?? []).map((entry) => signedMessage(entry.SignedMessage)),
  );
}

/** The vectors keep a decided value apart from its commits, and some states have no commits at all. */
function decidedMessage(state) {
  const merged = contents(state.CommitContainer).find((commit) => commit.operatorIds.length > 1);
  return { ...(merged ?? SignedSSVMessage.defaultValue()), fullData: base64(state.DecidedValue) };
}

/** From an instance: `{State, StartValue, forceStop}`. */
export function instanceState(json) {
  const state = json.State;
  const accepted = state.ProposalAcceptedForCurrentRound ?? state.ProposalAcceptedForCurrent;
  return {
    height: state.Height,
    round: state.Round,
    startValue: base64(json.StartValue),
    stopped: json.forceStop === true,
    proposedRound: 0,
    proposal: accepted ? signedMessage(accepted.SignedMessage) : null,
    preparedRound: state.LastPreparedRound,
    preparedValue: state.LastPreparedValue ? base64(state.LastPreparedValue) : NO_DATA,
    messages: [state.PrepareContainer, state.CommitContainer, state.RoundChangeContainer]
      .flatMap(contents)
      .filter((message) => message.operatorIds.length === 1),
    decided: state.Decided ? decidedMessage(state) : null,
  };
}

/** From a `QBFTController`. Its `Identifier` and `CommitteeMember` belong to the configuration. */
export function controllerState(json) {
  return { height: json.Height, instances: (json.StoredInstances ?? []).filter(Boolean).map(instanceState) };
}
