import { expect } from "chai";
import { toBareHex } from "../../../relayer/core/common/bytes.js";
import { checkEnvelope, NO_DATA, SignedSSVMessage } from "../../../relayer/core/protocol/envelope.js";
import { FORKS } from "../../../relayer/core/protocol/forks.js";
import { checkQbftMessage } from "../../../relayer/core/protocol/qbft-message.js";
import { Controller } from "../../../relayer/core/qbft/controller.js";
import { createCommit, createPrepare, createProposal } from "../../../relayer/core/qbft/create.js";
import { Instance } from "../../../relayer/core/qbft/instance.js";
import { authenticate, unwrap } from "../../../relayer/core/qbft/message.js";
import { attempt, Rejection } from "../../../relayer/core/qbft/rejection.js";
import { initialState } from "../../../relayer/core/qbft/state.js";
import { base64, bytes, signedMessage } from "./json.js";
import { committeeOf } from "./keys.js";
import { controllerState, CUTOFF_ROUND, instanceState } from "./qbft-state.js";
import { describeSuite, expectRejections } from "./suite.js";

const messagesOf = (list) => (list ?? []).map(signedMessage);

function harness(member, identifier, keys, leader = 1) {
  const sent = [];
  const armed = [];
  const config = {
    identifier: base64(identifier),
    ...committeeOf(member),
    signer: keys.signer(member.Committee.length),
    leader: () => leader,
    cutoffRound: CUTOFF_ROUND,
    keptHeights: Infinity,
    checkValue: (value) => (["", "01010101"].includes(toBareHex(value)) ? "refused" : undefined),
    timer(_height, round) {
      armed.push(round);
      return () => undefined;
    },
    broadcast: (message) => sent.push(message),
  };
  return { config, sent, armed };
}

function expectTimer(armed, expected) {
  if (expected) expect({ Timeouts: armed.length, Round: armed.at(-1) ?? 0 }).to.deep.equal(expected);
}

function portable({ height, round, preparedRound, preparedValue, decided }) {
  return { height, round, preparedRound, preparedValue, decidedValue: decided?.fullData };
}

function portableController({ height, instances }) {
  return { height, instances: instances.map(portable).sort((a, b) => a.height - b.height) };
}

function restore({ Pre }, keys, leader = 1) {
  const parts = harness(Pre.State.CommitteeMember, Pre.State.ID, keys, leader);
  return { ...parts, instance: new Instance(parts.config, instanceState(Pre)) };
}

function messageProcessing(test, { keys, post }) {
  const { config, instance, sent, armed } = restore(test, keys, test.Pre.State.Height === 10 ? 2 : 1);
  const rejections = messagesOf(test.InputMessages).flatMap((signed) => {
    const message = attempt(() => authenticate(config, signed));
    return (message instanceof Rejection ? message : instance.process(message)) ?? [];
  });
  expectRejections(rejections, test.ExpectedErrorCode);
  expect(sent).to.deep.equal(messagesOf(test.OutputMessages));
  expectTimer(armed, test.ExpectedTimerState);
  expect(portable(instance.export())).to.deep.equal(portable(instanceState({ State: post() })));
}

function timeout(test, { keys }) {
  const { instance, sent, armed } = restore(test, keys);
  expectRejections([instance.timeout() ?? []].flat(), test.ExpectedErrorCode);
  expect(sent).to.deep.equal(messagesOf(test.OutputMessages));
  expectTimer(armed, test.ExpectedTimerState);
}

function controllerRuns(test, { keys, post }) {
  const { config, sent, armed } = harness(test.Controller.CommitteeMember, test.Controller.Identifier, keys);
  const controller = new Controller(config, { height: test.StartHeight ?? 0, instances: [] });
  const rejections = [];
  const postStates = post();

  test.RunInstanceData.forEach((run, index) => {
    rejections.push(controller.start(run.Height ?? index, base64(run.InputValue)));
    expectTimer(armed, run.ExpectedTimerState);

    const outcomes = messagesOf(run.InputMessages).map((message) => controller.process(message));
    rejections.push(...outcomes.map((outcome) => outcome.rejection));
    const { DecidedCnt, DecidedVal, BroadcastedDecided } = run.ExpectedDecidedState;
    const decided = outcomes.flatMap(({ decision }) => (decision ? [decision.value] : []));
    expect(decided).to.deep.equal(Array(DecidedCnt).fill(base64(DecidedVal)));
    if (BroadcastedDecided) {
      expect(sent.filter((m) => SignedSSVMessage.equals(m, signedMessage(BroadcastedDecided)))).to.have.length(1);
    }
    expect(portableController(controller.export())).to.deep.equal(
      portableController(controllerState(postStates[index])),
    );
  });
  expectRejections(rejections.filter(Boolean), test.ExpectedErrorCode);
}

function messageForm(test) {
  const rejections = messagesOf(test.Messages).flatMap((signed, index) => {
    const rejection = attempt(() => {
      checkEnvelope(signed);
      checkQbftMessage(unwrap(signed));
    });
    if (rejection) return [rejection];
    const encoded = test.EncodedMessages?.[index];
    if (encoded) expect(SignedSSVMessage.serialize(signed)).to.deep.equal(base64(encoded));
    const root = test.ExpectedRoots?.[index];
    if (root) expect(SignedSSVMessage.hashTreeRoot(signed)).to.deep.equal(bytes(root));
    return [];
  });
  expectRejections(rejections, test.ExpectedErrorCode);
}

/** The round change that an instance holding these prepares sends on entering round 1. */
function firstRoundChange({ config, sent }, value, prepares) {
  const preparedRound = prepares.length > 0 ? unwrap(prepares[0]).round : 0;
  const state = { ...initialState(0, NO_DATA), round: 0, preparedRound, preparedValue: value, messages: prepares };
  new Instance(config, state).timeout();
  return sent[0];
}

function messageCreation(test, { keys }) {
  const parts = harness(keys.member(4), test.Identifier, keys);
  const view = { height: 0, round: test.Round };
  const value = base64(test.StateValue);
  const prepares = messagesOf(test.PrepareJustifications);
  const create = {
    createproposal: () =>
      createProposal(parts.config, view, value, messagesOf(test.RoundChangeJustifications), prepares),
    createprepare: () => createPrepare(parts.config, view, bytes(test.Value)),
    createcommit: () => createCommit(parts.config, view, bytes(test.Value)),
    createroundchange: () => firstRoundChange(parts, value, prepares),
  }[test.CreateType.toLowerCase()];
  expect(SignedSSVMessage.hashTreeRoot(create())).to.deep.equal(bytes(test.ExpectedRoot));
}

function roundRobin(test) {
  const { committee } = committeeOf(test.Share);
  const leaders = test.Heights.map((height, index) => FORKS.alan.leader(committee, height, test.Rounds[index]));
  expect(leaders).to.deep.equal(test.Proposers);
}

describeSuite("qbft", {
  "tests.MsgProcessingSpecTest": messageProcessing,
  "tests.ControllerSpecTest": controllerRuns,
  "tests.MsgSpecTest": messageForm,
  "tests.CreateMsgSpecTest": messageCreation,
  "tests.RoundRobinSpecTest": roundRobin,
  "timeout.SpecTest": timeout,
});
