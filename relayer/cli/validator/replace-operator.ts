import { join } from "node:path";
import { toHex } from "../../core/common/bytes.js";
import { chunks } from "../../core/common/chunks.js";
import { systemClock as clock } from "../../core/common/clock.js";
import { errorMessage, required, UserError } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { keysharesToJson, splitKey } from "../../core/keys/keyshares.js";
import { proofsSchema, type SignedProof } from "../../core/keys/proof.js";
import { NetworkAccount } from "../../io/chain/network/account.js";
import { connectNetwork } from "../../io/chain/network/network.js";
import { readJson } from "../../io/files/json.js";
import { listKeystores, readKeystores } from "../../io/files/keystores.js";
import { toJson } from "../../io/files/write.js";
import { lockFolder } from "../../io/store/lock.js";
import { checkHoldings } from "../../services/ceremony/check-terms.js";
import { runCeremony, type Initiator } from "../../services/ceremony/initiator.js";
import { FILES, validatorFiles } from "../../services/ceremony/output.js";
import { MOST_KEYS } from "../../services/ceremony/protocols/dealing.js";
import type { CeremonyValidator } from "../../services/ceremony/protocols/validators.js";
import { journalFile, readJournal, type Journal } from "../../services/staker/replace/journal.js";
import { planReplacement, warningsFor } from "../../services/staker/replace/plan.js";
import { replaceOperators, type Replacement } from "../../services/staker/replace/replace.js";
import { clusterStatus, describeCluster } from "../../services/staker/status.js";
import type { Printed } from "../shared/actions.js";
import { connectBeacon } from "../shared/beacon.js";
import { openChain } from "../shared/chain.js";
import { confirmAtTerminal } from "../shared/confirm.js";
import { obtainPassword } from "../shared/password.js";
import { progressBar } from "../shared/progress.js";
import type { Settings } from "../shared/settings.js";
import { Venue } from "../shared/venue.js";
import { openWallet } from "../shared/wallet.js";
import type { replaceSettings } from "./flags.js";

type Given = Settings<typeof replaceSettings>;

/** The validators to move, and the way to new shares of them. */
interface Source {
  validators: string[];
  sharesFor(journal: Journal): Replacement["makeShares"];
}

const keyOf = (proofs: readonly SignedProof[]): string => toHex(required(proofs[0], "proof").validator);

function fromProofs(file: string, venue: Venue, sign: Initiator["sign"]): Source {
  const sharesFor: Source["sharesFor"] =
    ({ owner, from, to }) =>
    async (validators, nonce, earlier) => {
      const { lookup, listed } = venue;
      const [chain, operators] = [
        lookup.knownChain(undefined),
        await lookup.committee("--add and --remove", to, listed),
      ];
      const oldOperators = earlier === undefined ? await lookup.committee("the cluster", from, listed) : undefined;
      const source = earlier === undefined ? file : join(earlier, FILES.proofs);
      const all = readJson(source, proofsSchema).filter((proofs) => validators.includes(keyOf(proofs)));
      try {
        checkHoldings(all, oldOperators ?? operators);
      } catch (error) {
        throw new UserError(`${source}: is not of the cluster's present operators: ${errorMessage(error)}`);
      }
      const made: CeremonyValidator[] = [];
      for (const proofs of chunks(all, MOST_KEYS)) {
        const shared = { operators, owner, nonce: nonce + made.length, chain, proofs };
        const terms = oldOperators
          ? { kind: "reshare" as const, ...shared, oldOperators }
          : { kind: "resign" as const, ...shared };
        made.push(...(await venue.keepingEvidence(runCeremony(terms, { ...venue.initiator, sign }))));
      }
      return validatorFiles(made, chain, new Date());
    };
  return { validators: readJson(file, proofsSchema).map(keyOf), sharesFor };
}

async function fromKeystores(
  path: string,
  passwordFile: string | undefined,
  { lookup, listed }: Venue,
): Promise<Source> {
  const keys = await readKeystores(listKeystores(path), () => obtainPassword(path, passwordFile), progressBar);
  const sharesFor: Source["sharesFor"] =
    ({ owner, to }) =>
    async (validators, nonce) => {
      const operators = await lookup.committee("--add and --remove", to, listed);
      const moving = keys.filter((key) => validators.includes(key.toPublicKey().toHex()));
      const shares = moving.map((key, at) => splitKey(key, operators, { owner, nonce: nonce + at }));
      return [[FILES.keyshares, toJson(keysharesToJson(shares, new Date()))]];
    };
  return { validators: keys.map((key) => key.toPublicKey().toHex()), sharesFor };
}

async function openSource(settings: Given, venue: Venue, sign: Initiator["sign"]): Promise<Source> {
  const { proofs, validatorKeystore, validatorPasswordFile, endpoints } = settings;
  if (validatorKeystore !== undefined && proofs === undefined)
    return fromKeystores(validatorKeystore, validatorPasswordFile, venue);
  if (proofs === undefined || validatorKeystore !== undefined) {
    throw new UserError("give --proofs for keys that a ceremony made, or --validator-keystore for keys that you split");
  }
  if (endpoints === undefined) throw new UserError("--endpoints: is missing, and a reshare needs it");
  return fromProofs(proofs, venue, sign);
}

async function openJournal(settings: Given, account: NetworkAccount, validators: string[]): Promise<Journal> {
  const { remove = [], add = [], out } = settings;
  const { network, address } = account;
  const begun = readJournal(out);
  if (begun) {
    const members = new Set([...begun.from.filter((id) => !remove.includes(id)), ...add]);
    const isSame =
      begun.owner === address &&
      begun.network === network.deployment.network &&
      begun.validators.join() === validators.join();
    if (isSame && members.symmetricDifference(new Set(begun.to)).size === 0) return begun;
    throw new UserError(`${journalFile(out)}: is of another replacement; name a new folder with --out`);
  }
  if (remove.length + add.length === 0) throw new UserError("give --remove and --add");
  const journal = await planReplacement(network, address, { validators, remove, add });
  const warning = await warningsFor(network, journal);
  if (settings.yes) console.error(warning);
  else await confirmAtTerminal(warning);
  return journal;
}

export async function replaceOperator(settings: Given): Promise<Printed> {
  const { out: folder, beaconUrl: urls } = settings;
  using cleanUp = new DisposableStack();
  const log = createLogger("silent");
  const { deployment, provider } = openChain(settings, log);
  cleanUp.defer(() => provider.destroy());
  const venue = cleanUp.use(new Venue(settings));
  const network = await connectNetwork(provider, deployment);
  const beacon = await connectBeacon({ urls, clock, log, wait: false, expect: { depositChainId: deployment.chainId } });
  cleanUp.defer(() => beacon.stop());

  const wallet = await openWallet(settings.keystore, settings.passwordFile);
  const account = new NetworkAccount({ network, wallet, clock, log, maxFeePerGas: settings.maxGasPrice });
  const source = await openSource(settings, venue, ({ text }) => wallet.signMessage(text));
  cleanUp.defer(lockFolder(folder));
  const journal = await openJournal(settings, account, source.validators);

  const say = (line: string): void => console.error(line);
  await replaceOperators({
    account,
    beacon,
    folder,
    journal,
    extra: settings.amount,
    makeShares: source.sharesFor(journal),
    say,
  });
  const cluster = await clusterStatus(network, { owner: journal.owner, operatorIds: journal.to });
  const shares = join(folder, required(journal.shares, "shares"));
  const result = { validators: journal.validators, shares, cluster, transactions: account.transactions };
  return { result, words: [...describeCluster(cluster), `Back up ${shares}: the next change starts from it.`] };
}
