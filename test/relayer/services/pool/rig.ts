import { SLOTS_PER_EPOCH } from "@lodestar/params";
import { fromHex } from "../../../../relayer/core/common/bytes.js";
import { findChain } from "../../../../relayer/core/keys/chains.js";
import { addressCredentials, depositSigningRoot } from "../../../../relayer/core/keys/deposit.js";
import { readKeys, TRIAL_DEPOSIT_GWEI } from "../../../../relayer/io/chain/pool/contracts.js";
import { observePool } from "../../../../relayer/services/oracle/pool/report.js";
import { startDevBeacon } from "../../../support/dev-beacon.js";
import { publicKeyOf, useMarket, validatorKey } from "../../../support/market.js";
import { deployTestPool } from "../../../support/pool.js";
import { soloValidators } from "../../../support/solo-validators.js";
import { follow } from "../../io/registry/rig.js";

/** Gives the suite a pool on the real EVM, joined to a development beacon chain that moves only when it is told to. */
export function usePool() {
  const market = useMarket();
  return async (changes = {}, chainOptions = {}) => {
    const chain = await startDevBeacon({ localValidators: 4, executionUrl: market.evm.url, ...chainOptions });
    market.later(() => chain.stop());
    const pool = await deployTestPool(market.governor, market, { onBridge: true, ...changes });
    const withdrawalCredentials = addressCredentials(pool.record.pool.vault);
    const nodes = follow(market);
    let epoch = 0;
    const rig = {
      ...pool,
      market,
      chain,
      /** Supplies the keys with these names. `signer` signs their deposits in their place. */
      async addKeys(operatorId, names, { signer = undefined, nonceOffset = 0, change = (it) => it.sharesData } = {}) {
        const { added, clusterOwner: address } = await pool.registry.getOperator(operatorId);
        const keys = names.map((name) => validatorKey(name).toPublicKey().toBytes());
        const signatures = keys.map((publicKey, at) => {
          const root = depositSigningRoot(
            { publicKey, withdrawalCredentials, amountGwei: TRIAL_DEPOSIT_GWEI },
            fromHex(findChain("devnet").forkVersion),
          );
          return validatorKey(signer ?? names[at])
            .sign(root)
            .toBytes();
        });
        const shares = names.map((name, at) =>
          BigInt(address) === 0n ? "0x" : change(market.split(name, { address }, Number(added) + at + nonceOffset)),
        );
        await pool.registry.connect(market.operator).addKeys(operatorId, added, keys, signatures, shares);
      },
      async pass(epochs = 1) {
        for (const end = epoch + epochs; epoch < end;) {
          await market.evm.mine(SLOTS_PER_EPOCH);
          await chain.beacon.bridge.sync();
          chain.goTo(++epoch * SLOTS_PER_EPOCH, 0.5);
          await chain.beacon.bridge.sync();
        }
      },
      states: async () => (await readKeys(pool.view, await market.block())).map(({ state }) => state),
      validator: async (name) => (await chain.client.validators([publicKeyOf(name)]))[0],
      beginStake: async (keyId, sharesData = "0x") =>
        pool.registry.beginStake(keyId, await pool.deposits.get_deposit_root(), sharesData),
      /** Gives the pool a curated operator, and stakes its keys in full. */
      async stake(names) {
        await rig.addKeys(await pool.addOperator(market.operator), names);
        await pool.submit(market.alice, 32 * names.length);
        for (const keyId of names.keys()) await rig.beginStake(keyId);
        await rig.report();
        for (const keyId of names.keys()) await pool.registry.completeStake(keyId);
      },
      /** Has the validator exit, as soon as it may. */
      async exit(name) {
        while ((await rig.validator(name))?.status !== "active_ongoing") await rig.pass();
        await rig.pass(Number(chain.client.spec.values.SHARD_COMMITTEE_PERIOD));
        const { index } = await rig.validator(name);
        const solo = soloValidators(chain.client, new Map([[index, validatorKey(name)]]));
        await chain.client.submitExit(solo.exit(index, epoch));
        await rig.pass();
      },
      async observe(beacon = chain.client, at = epoch) {
        await nodes.sync.catchUp();
        return observePool({ pool: pool.view, beacon, registry: nodes.registry }, at);
      },
      /** Lets an epoch pass, and posts what the oracle's plug-in finds. */
      async report() {
        await rig.pass();
        const report = await rig.observe();
        await pool.post(report);
        return report;
      },
    };
    return rig;
  };
}
