import { SLOTS_PER_EPOCH } from "@lodestar/params";
import { fromHex } from "../../../../relayer/core/common/bytes.js";
import { findChain } from "../../../../relayer/core/keys/chains.js";
import { addressCredentials, depositSigningRoot } from "../../../../relayer/core/keys/deposit.js";
import { TRIAL_DEPOSIT_GWEI } from "../../../../relayer/io/chain/pool/contracts.js";
import { observePool } from "../../../../relayer/services/oracle/pool/report.js";
import { startDevBeacon } from "../../../support/dev-beacon.js";
import { useMarket, validatorKey } from "../../../support/market.js";
import { deployTestPool } from "../../../support/pool.js";

/** Gives the suite a pool on the real EVM, joined to a development beacon chain that moves only when it is told to. */
export function usePool() {
  const market = useMarket();
  return async (changes = {}, chainOptions = {}) => {
    const chain = await startDevBeacon({ localValidators: 4, executionUrl: market.evm.url, ...chainOptions });
    market.later(() => chain.stop());
    const pool = await deployTestPool(market.governor, market, { onBridge: true, ...changes });
    const withdrawalCredentials = addressCredentials(pool.record.pool.vault);
    let epoch = 0;
    const rig = {
      ...pool,
      market,
      chain,
      /** Supplies the keys with these names. `signer` signs their deposits in their place. */
      async addKeys(operatorId, names, { signer = undefined, nonceOffset = 0 } = {}) {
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
          BigInt(address) === 0n ? "0x" : market.split(name, { address }, Number(added) + at + nonceOffset).sharesData,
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
      /** Lets an epoch pass, and posts what the oracle's plug-in finds. */
      async report() {
        await rig.pass();
        const report = await observePool(pool.view, chain.client, epoch);
        await pool.post(report);
        return report;
      },
    };
    return rig;
  };
}
