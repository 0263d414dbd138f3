import { expect } from "chai";
import { systemClock } from "../../../../relayer/core/common/clock.js";
import { Registry } from "../../../../relayer/io/registry/registry.js";
import { RegistrySync } from "../../../../relayer/io/registry/sync.js";
import { IBraidNetwork__factory } from "../../../../typechain/index.js";
import { connect, silent } from "../../../support/evm.js";
import { startRpcProxy } from "../../../support/rpc-proxy.js";

/** A registry of the market that is closed after the test. */
export function follow(market, { urls = [market.evm.url], file = ":memory:", ...options } = {}) {
  const provider = connect(urls, { timeoutMs: 120_000 });
  const registry = Registry.open(file, market.deployment);
  const sync = new RegistrySync({ registry, provider, clock: systemClock, log: silent, followDistance: 0, ...options });
  let isOpen = true;
  const close = () => {
    provider.destroy();
    if (isOpen) registry.close();
    isOpen = false;
  };
  market.later(close);
  return { registry, sync, provider, close };
}

export async function synced(market, options = {}) {
  const following = follow(market, options);
  await following.sync.catchUp();
  return following;
}

export async function proxyOf(market) {
  const proxy = await startRpcProxy(market.evm.url);
  market.later(proxy.stop);
  return proxy;
}

/** Has `proxy` leave out the logs of `event`: all of them, or those of one block. */
export function omit(proxy, event: string, block?: number) {
  const topic = IBraidNetwork__factory.createInterface().getEvent(event).topicHash;
  const isKept = (log) => log.topics[0] !== topic || (block !== undefined && Number(log.blockNumber) !== block);
  proxy.on("eth_getLogs", async (_, forward) => ({ result: (await forward()).result.filter(isKept) }));
}

/** All that a registry can be asked, in an order that does not depend on how it got there. */
export function dump(market, registry, keys = []) {
  const sorted = (items, field) => [...items].sort((a, b) => String(a[field]).localeCompare(String(b[field])));
  const operators = sorted(registry.operators(), "id");
  // Through JSON, since a field that is absent on disk is undefined in memory.
  const everything = {
    head: registry.head,
    parameters: registry.parameters,
    operators: operators.map((operator) => ({
      ...operator,
      byKey: registry.operatorByKey(operator.key)?.id,
      committees: registry
        .committeesOf(operator.id)
        .map(({ id }) => id)
        .sort(),
      clusters: registry
        .clustersOf(operator.id)
        .map(({ id }) => id)
        .sort(),
    })),
    clusters: sorted(registry.clusters(), "id"),
    validators: sorted(registry.validators(), "publicKey").map((it) => ({
      ...it,
      shares: registry.shares(it.publicKey),
    })),
    committees: sorted(registry.committees(), "id").map((it) => ({ ...it, validators: [...it.validators].sort() })),
    owners: [market.alice, market.bob].map(({ address }) => [registry.nonce(address), registry.feeRecipient(address)]),
    exits: registry.exitRequests(),
    ignored: keys.map((key) => registry.ignoredRegistrations(key)),
    history: registry.validatorHistory(),
  };
  const plain = (_, value) =>
    value instanceof Uint8Array
      ? Buffer.from(value).toString("hex")
      : typeof value === "bigint"
        ? String(value)
        : value;
  return JSON.parse(JSON.stringify(everything, plain));
}

export async function expectSameAsFreshSync(market, registry, keys = []) {
  const fresh = await synced(market);
  expect(dump(market, registry, keys)).to.deep.equal(dump(market, fresh.registry, keys));
  fresh.close();
}
