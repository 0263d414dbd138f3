// A validator moves to other operators while its old ones cannot learn of it. Both committees then hold a quorum of shares.
import { join } from "node:path";
import { required } from "../../relayer/core/common/errors.js";
import { splitKey } from "../../relayer/core/keys/keyshares.js";
import { BeaconRole } from "../../relayer/core/protocol/enums.js";
import { PASSWORD } from "../../relayer/devnet/accounts.js";
import type { Devnet, DevOperator } from "../../relayer/devnet/stage.js";
import { readValidatorKey } from "../../relayer/io/files/key-files.js";
import { startNewcomers } from "./newcomers.js";
import { signedBy } from "./outcomes.js";
import type { Lie } from "./proxies.js";
import { waitTill, waitUntil, type Scene } from "./scene.js";
import { stickAt, unstick } from "./stuck-execution.js";

const DEPOSIT = 100n * 10n ** 18n;
/** The handover's four epochs, and room for a vote to be included. */
const MOST_EPOCHS_TO_BEGIN = 6;
const EPOCHS_SIDE_BY_SIDE = 2;
/** For a node to catch up with its execution node, once that moves again. */
const SLOTS_TO_CATCH_UP = 2;

/** Two committees that are given the same vote sign the same message. This beacon node has missed the epoch's blocks. */
const lagging: Lie = (path) =>
  path.includes("attestation_data")
    ? ({ data }) => {
        const vote = data as { target: { root: string } };
        return { data: { ...vote, beacon_block_root: vote.target.root } };
      }
    : undefined;

async function move(devnet: Devnet, position: number, to: DevOperator[]): Promise<void> {
  const { account, operatorIds, publicKeys } = devnet.funded;
  const { wallet } = account;
  const network = devnet.network.connect(wallet);
  const keystore = join(devnet.folder, "staker", `keystore-${position}.json`);
  const key = await readValidatorKey(keystore, () => Promise.resolve(PASSWORD));
  const { publicKey, sharesData } = splitKey(key, to, { owner: wallet.address, nonce: publicKeys.length });
  await (await devnet.token.connect(wallet).approve(network, DEPOSIT)).wait();
  await (await network.removeValidators([publicKey], operatorIds)).wait();
  const ids = to.map(({ id }) => id);
  await (await network.addValidators([publicKey], ids, [sharesData], DEPOSIT)).wait();
}

/** The slot of the validator's first vote after `slot` that a block has carried. */
async function voteAfter({ beacon, slots, indices }: Devnet, key: string, slot: number): Promise<number | undefined> {
  const votes = (await beacon.report(slots.epochOf(slot))).epochs.flatMap(({ validators }) => validators);
  return votes.find((vote) => vote.index === indices.get(key) && vote.slot > slot && vote.included)?.slot;
}

export async function movedValidator({ devnet, wiring, random, gaps, fail }: Scene): Promise<string> {
  const { slots, operators, supervisor, funded } = devnet;
  const { slotMs, slotsPerEpoch } = slots.timing;
  const signalOld = (signal: NodeJS.Signals): void => {
    for (const { name } of operators) process.kill(supervisor.pidOf(name), signal);
  };
  const position = random.below(funded.publicKeys.length);
  const key = required(funded.publicKeys[position], "validator");
  const newcomers = await startNewcomers(devnet);

  const executions = [...wiring.values()].flatMap((it) => it.executions);
  const head = await devnet.provider.getBlockNumber();
  for (const proxy of executions) stickAt(proxy, head);
  await move(devnet, position, newcomers);
  const movedIn = slots.currentEpoch();

  const pausedAt = slots.currentSlot();
  signalOld("SIGSTOP");
  let firstVote: number | undefined;
  try {
    const hasBegun = async (): Promise<boolean> => (firstVote = await voteAfter(devnet, key, pausedAt)) !== undefined;
    await waitUntil("the new committee attests", devnet, hasBegun, MOST_EPOCHS_TO_BEGIN * slotsPerEpoch * slotMs);
    for (const { beacon: proxy } of wiring.values()) proxy.lie = lagging;
  } finally {
    signalOld("SIGCONT");
  }
  const begunAt = required(firstVote, "vote");
  await waitTill(devnet, slots.timeOf(slots.firstSlotOf(slots.currentEpoch() + 1 + EPOCHS_SIDE_BY_SIDE)));

  for (const proxy of executions) unstick(proxy);
  for (const { beacon: proxy } of wiring.values()) proxy.lie = undefined;
  gaps.push(
    { from: pausedAt, to: begunAt - 1, publicKeys: [key] },
    // Those that did not move lose their duties too: their committee cannot know that they did not.
    {
      from: pausedAt,
      to: slots.currentSlot() + SLOTS_TO_CATCH_UP,
      publicKeys: funded.publicKeys.filter((it) => it !== key),
    },
  );
  // The slasher sees only votes that differ. One that happened to be the same was no safer.
  const filter = { validator: key, role: BeaconRole.Attester, fromSlot: begunAt };
  const late = new Set(operators.flatMap((it) => signedBy(it, filter)).map(({ slot }) => slot));
  if (late.size > 0) fail(`the old committee attested for the moved validator in slots ${[...late].join(", ")}`);
  return `moved in epoch ${movedIn}, attesting again in epoch ${slots.epochOf(begunAt)}`;
}
