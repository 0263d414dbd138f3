import { ClusterOwner__factory } from "../../../typechain/index.js";
import { equalBytes, toHex } from "../../core/common/bytes.js";
import { required, UserError } from "../../core/common/errors.js";
import { addressCredentials, depositDataSchema, type SignedDeposit } from "../../core/keys/deposit.js";
import { poolVersion, TRIAL_DEPOSIT_GWEI, type Pool } from "../../io/chain/pool/contracts.js";
import { readJson } from "../../io/files/json.js";
import { runCeremony } from "../../services/ceremony/initiator.js";
import { validatorFiles } from "../../services/ceremony/output.js";
import { withProofs } from "../../services/pool/proven-shares.js";
import { supplyKeys } from "../../services/pool/supply.js";
import type { Printed } from "../shared/actions.js";
import { confirmAtTerminal } from "../shared/confirm.js";
import type { Settings } from "../shared/settings.js";
import { Venue } from "../shared/venue.js";
import { withAccount, type PoolAccount } from "./account.js";
import type { tables } from "./flags.js";

type Of<Name extends keyof typeof tables> = Settings<(typeof tables)[Name]>;
type Supplied = SignedDeposit & { sharesData: Uint8Array };

async function ownOperator({ pool, address }: PoolAccount, id: number) {
  const operator = [...(await pool.registry.getOperators())][id];
  if (!operator) throw new UserError(`--pool-operator: the pool has no operator ${id}`);
  if (operator.rewardAddress !== address)
    throw new UserError(`--keystore: operator ${id} is ${operator.rewardAddress}, not ${address}`);
  return operator;
}

function fromFile(file: string | undefined, { addresses, provider }: Pool): Supplied[] {
  if (file === undefined)
    throw new UserError("--deposit-data: is missing, and an operator of a curated module needs it");
  return readJson(file, depositDataSchema).map((deposit, at) => {
    const fits =
      deposit.amountGwei === TRIAL_DEPOSIT_GWEI &&
      equalBytes(deposit.withdrawalCredentials, addressCredentials(addresses.vault));
    if (fits && deposit.chain.chainId === provider.chainId) return { ...deposit, sharesData: new Uint8Array() };
    throw new UserError(
      `${file}: [${at}]: must be made for this chain with --amount 1 --withdrawal-address ${addresses.vault}`,
    );
  });
}

async function byCeremony(settings: Of<"addKeys">, pool: Pool, owner: string, nonce: number): Promise<Supplied[]> {
  const { addresses, provider } = pool;
  const takesProofs = (await poolVersion(pool)) > 1;
  if (settings.endpoints === undefined) throw new UserError("--endpoints: is missing, and the ceremony needs it");
  using venue = new Venue({
    ...settings,
    operators: (await ClusterOwner__factory.connect(owner, provider).committee()).map(Number),
  });
  const chain = venue.lookup.knownChain(undefined);
  const deposit = { withdrawalCredentials: addressCredentials(addresses.vault), amountGwei: TRIAL_DEPOSIT_GWEI };
  const terms = {
    kind: "generate" as const,
    operators: await venue.committee(),
    owner,
    nonce,
    chain,
    deposit,
    count: settings.validators,
  };
  const made = await venue.keepingEvidence(runCeremony(terms, venue.initiator));
  console.error(`Wrote ${venue.save(validatorFiles(made, chain, new Date()))}`);
  return made.map(({ deposit, keyshare: { sharesData }, proofs }) => ({
    ...required(deposit, "deposit"),
    sharesData: takesProofs ? withProofs(sharesData, proofs) : sharesData,
  }));
}

export function addKeys(settings: Of<"addKeys">): Promise<Printed> {
  return withAccount(settings, async (account) => {
    const { pool } = account;
    const { clusterOwner, added } = await ownOperator(account, settings.poolOperator);
    const isCurated = BigInt(clusterOwner) === 0n;
    if (!isCurated && settings.depositData !== undefined)
      throw new UserError("--deposit-data: in a distributed module, keys come from a ceremony");
    const supplied = isCurated
      ? fromFile(settings.depositData, pool)
      : await byCeremony(settings, pool, clusterOwner, Number(added));
    await supplyKeys(account, settings.poolOperator, Number(added), supplied);
    const validators = supplied.map(({ publicKey }) => toHex(publicKey));
    return {
      result: { validators },
      words: [...validators, `Added ${validators.length} keys. Make no deposit for them yourself.`],
    };
  });
}

export function setRewardAddress(settings: Of<"rewardAddress">): Promise<Printed> {
  const { poolOperator: id, address } = settings;
  return withAccount(settings, async (account) => {
    await ownOperator(account, id);
    await account.send(account.pool.registry.setRewardAddress.populateTransaction(id, address));
    return { result: { address }, words: `Operator ${id} is now paid at, and managed from, ${address}.` };
  });
}

export function leave(settings: Of<"leave">): Promise<Printed> {
  const { poolOperator: id } = settings;
  return withAccount(settings, async (account) => {
    const { live } = await ownOperator(account, id);
    if (!settings.yes) await confirmAtTerminal(`Leaving cannot be undone, and exits ${String(live)} validators.`);
    await account.send(account.pool.registry.retire.populateTransaction(id));
    return { result: {}, words: `Operator ${id} has left. Keep its validators running until they have exited.` };
  });
}
