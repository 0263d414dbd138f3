import { SecretKey } from "@chainsafe/blst";
import { fromHex, sha256, toHex } from "../../relayer/core/common/bytes.js";
import { createLogger } from "../../relayer/core/common/log.js";
import { findChain } from "../../relayer/core/keys/chains.js";
import { DepositData, depositSigningRoot } from "../../relayer/core/keys/deposit.js";
import { DevBeacon } from "../../relayer/devnet/beacon/dev-beacon.js";
import { BeaconClient } from "../../relayer/io/chain/beacon/client.js";
import { FakeClock } from "../../scripts/fake-clock.js";
import { DevDepositContract__factory } from "../../typechain/index.js";

export const DEPOSIT_CONTRACT = `0x${"42".repeat(20)}`;
export const WITHDRAWAL_ADDRESS = `0x${"a1".repeat(20)}`;

export const validatorKey = (n: number) => SecretKey.fromKeygen(sha256(Buffer.from(`test validator ${n}`)));

export const credentials = (address = WITHDRAWAL_ADDRESS, prefix = "01") =>
  `0x${prefix}${"00".repeat(11)}${address.slice(2).toLowerCase()}`;

/** Deposits for `key` through the contract that the bridge has placed on the EVM. */
export async function deposit(wallet, key: SecretKey, eth: bigint, withdrawalCredentials = credentials()) {
  const message = {
    publicKey: key.toPublicKey().toBytes(),
    withdrawalCredentials: fromHex(withdrawalCredentials),
    amountGwei: eth * 10n ** 9n,
  };
  const signature = key.sign(depositSigningRoot(message, fromHex(findChain("devnet").forkVersion))).toBytes();
  const root = DepositData.hashTreeRoot({ ...message, signature });
  const contract = DevDepositContract__factory.connect(DEPOSIT_CONTRACT, wallet);
  await contract.deposit(message.publicKey, withdrawalCredentials, signature, root, { value: eth * 10n ** 18n });
}

/** Listens, but has no genesis yet. */
export function startEmptyDevBeacon(options = {}) {
  return DevBeacon.start({
    port: 0,
    slotSeconds: 2,
    fuluEpoch: 0,
    chainId: 31337,
    depositContract: DEPOSIT_CONTRACT,
    localValidators: 8,
    historySlots: 4096,
    clock: new FakeClock(),
    log: createLogger("silent"),
    ...options,
  });
}

/**
 * The development chain in this process, just before its first slot. `validators` are the external ones, each a
 * secret key or an entry of the genesis request. `goTo` moves the default clock; pass `systemClock` for real time.
 * It forks only if given a `gloasEpoch`.
 */
export async function startDevBeacon({ validators = [], clock = new FakeClock(1.8e12), ...options } = {}) {
  const beacon = await startEmptyDevBeacon({ clock, ...options });
  beacon.setGenesis({
    genesisTime: Math.floor(clock.now() / 1000) + 1,
    validators: validators.map((each) =>
      each instanceof SecretKey
        ? { publicKey: toHex(each.toPublicKey().toBytes()), withdrawalCredentials: credentials() }
        : each,
    ),
  });
  // Its clock stands still, so that moving the chain's does not time its requests out.
  const still = new FakeClock(clock.now());
  const client = await BeaconClient.connect({ urls: [beacon.url], clock: still, log: createLogger("silent") });
  return {
    url: beacon.url,
    beacon,
    clock,
    client,
    goTo: (slot: number, fraction = 0) => clock.advanceTo(client.slots.timeOf(slot, fraction)),
    report: (fromEpoch = 0) => structuredClone(beacon.node.report(fromEpoch)),
    /** Under Gloas: `{ bidGwei }` has the builder bid, and `{ arrival: "late" | "never" }` holds the envelope back. */
    planPayload: (slot: number, plan) => beacon.node.planPayload({ slot, ...plan }),
    /** Plain HTTP: a GET, or a POST of `body` as JSON. */
    async request(path: string, body?: unknown, headers = {}) {
      const post = { method: "POST", body: JSON.stringify(body), headers: { "content-type": "application/json" } };
      const init = body === undefined ? { headers } : { ...post, headers: { ...post.headers, ...headers } };
      const response = await fetch(beacon.url + path, init);
      const text = await response.text();
      return { status: response.status, headers: response.headers, ...(text && JSON.parse(text)) };
    },
    async stop() {
      client.stop();
      await beacon.stop();
    },
  };
}
