import type { BlockRecord } from "../../relayer/devnet/beacon/report.js";
import type { Devnet } from "../../relayer/devnet/stage.js";
import { waitTill, type Scene } from "./scene.js";

const RESTARTS = 2;

/** Whether it is a block of the funded cluster that pays someone other than that cluster's owner. */
export function paysAnother({ funded, indices }: Devnet, { proposer, proposed, feeRecipient }: BlockRecord): boolean {
  const isServed = funded.publicKeys.some((key) => indices.get(key) === proposer);
  return isServed && proposed && feeRecipient?.toLowerCase() !== funded.account.wallet.address.toLowerCase();
}

async function ask({ beacon, signal }: Devnet, path: string, method = "GET"): Promise<unknown> {
  const response = await fetch(beacon.url + path, { method, headers: { connection: "close" }, signal });
  if (!response.ok) throw new Error(`${path}: status ${response.status}`);
  return response.json();
}

/** It is in the present epoch, so that no new epoch's preparations come between a restart and the block. */
async function nextOwnProposal(devnet: Devnet): Promise<number> {
  const { slots, funded } = devnet;
  for (;;) {
    const epoch = slots.currentEpoch();
    const duties = await ask(devnet, `/eth/v1/validator/duties/proposer/${epoch}`);
    const { data } = duties as { data: { pubkey: string; slot: string }[] };
    const own = data.filter(({ pubkey }) => funded.publicKeys.includes(pubkey)).map(({ slot }) => Number(slot));
    const slot = own.find((it) => it > slots.currentSlot() + 1);
    if (slot !== undefined) return slot;
    await waitTill(devnet, slots.timeOf(slots.firstSlotOf(epoch + 1), 0.2));
  }
}

/** The beacon node forgets what it was told, late in the slot before a block that must still pay its owner. */
export async function beaconRestart({ devnet, random, fail }: Scene): Promise<string> {
  const { slots, beacon } = devnet;
  const proposals: number[] = [];
  while (proposals.length < RESTARTS) {
    const slot = await nextOwnProposal(devnet);
    await waitTill(devnet, slots.timeOf(slot - 1, 0.5 + random.below(50) / 100));
    await ask(devnet, "/dev/v1/restart", "POST");
    await waitTill(devnet, slots.timeOf(slot + 1, 0.2));
    const block = (await beacon.report(slots.epochOf(slot))).blocks.find((it) => it.slot === slot);
    if (!block?.proposed) fail(`the block of slot ${slot}, just after a beacon node's restart, was lost`);
    proposals.push(slot);
  }
  return `just before the blocks of slots ${proposals.join(" and ")}`;
}
