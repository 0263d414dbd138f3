import { required } from "../../core/common/errors.js";
import { parseSharesData, type EncryptedShare } from "../../core/keys/shares.js";
import type { Database } from "../store/database.js";
import type { Bill, Parameters } from "./billing.js";
import type { BlockRef } from "./block-table.js";
import type { Committee } from "./committees.js";
import { leftOthersAt, validatorHistory, type PastRegistration } from "./history.js";
import type { Cluster, Operator, Registration } from "./records.js";
import { openRegistryDatabase, type RegistrySource } from "./schema.js";
import { RegistryState, type Changes } from "./state.js";
import type { ExitRequest, IgnoredRegistration, Publication } from "./validator-tables.js";
import { RegistryWriter } from "./writer.js";

export interface Validator {
  publicKey: string;
  owner: string;
  operatorIds: readonly number[];
  committeeId: string;
  clusterId: string;
  liquidated: boolean;
  /** Unix seconds of the block that added it. A validator that is removed and added again has new shares. */
  addedAt: number;
  /** `addedAt`, or the time of its cluster's latest reactivation if that is later. */
  activeSince: number;
}

/**
 * The network contract's state as of `head`. Keys and ids are lower-case hex with `0x`, addresses are checksummed, and
 * times are the Unix seconds of a block. Reads come from memory unless they say otherwise.
 */
export class Registry {
  /** For the sync alone. */
  readonly writer: RegistryWriter;
  private readonly state: RegistryState;

  private constructor(
    readonly file: string,
    readonly source: RegistrySource,
    private readonly database: Database,
  ) {
    this.state = new RegistryState(database, source.firstBlock);
    this.writer = new RegistryWriter(this.state);
  }

  /** `file` may be `:memory:`. A file that follows another contract or chain is refused. */
  static open(file: string, source: RegistrySource): Registry {
    return new Registry(file, source, openRegistryDatabase(file, source));
  }

  /** The block up to which every event is applied. */
  get head(): BlockRef {
    return this.writer.head;
  }

  /** Rises with every change to what the registry says. */
  get revision(): number {
    return this.writer.revision;
  }

  get parameters(): Parameters {
    return this.state.parameters;
  }

  /** Listeners are told once the sync has caught up, so they never act on a state that the chain has long left. */
  onChange(listener: (changes: Changes) => void): () => void {
    return this.writer.listen(listener);
  }

  counts(): { operators: number; validators: number; clusters: number } {
    const { operators, validators, clusters } = this.state;
    return { operators: operators.present.size, validators: validators.present.size, clusters: clusters.present.size };
  }

  /** Removed operators stay, since their clusters' bills need them. */
  operator(id: number): Operator | undefined {
    return this.state.operators.get(id);
  }

  operatorByKey(key: string): Operator | undefined {
    return this.state.operatorByKey(key);
  }

  operators(): IteratorObject<Operator> {
    return this.state.operators.present.values();
  }

  validator(publicKey: string): Validator | undefined {
    const registration = this.state.validators.get(publicKey);
    return registration && this.toValidator(publicKey, registration);
  }

  validators(): IteratorObject<Validator> {
    return this.state.validators.present.entries().map(([key, registration]) => this.toValidator(key, registration));
  }

  /** From disk, in the order of `operatorIds`. Nobody but its operator can tell whether a ciphertext is good. */
  shares(publicKey: string): EncryptedShare[] | undefined {
    const registration = this.state.validators.get(publicKey);
    return registration && parseSharesData(this.state.tables.shares(registration), registration.operatorIds).shares;
  }

  /** From disk, by share key: those that were published for several validators, in sets that interpolate to each. */
  contestedShares(): Map<string, Publication[]> {
    return this.state.tables.contestedShares();
  }

  /** From disk, oldest first. */
  ignoredRegistrations(publicKey: string): IgnoredRegistration[] {
    return this.state.tables.ignored(publicKey);
  }

  /** From disk, oldest first. A request lapses when its validator is removed, even if the key is added again. */
  exitRequests({ publicKey, sinceTime = 0 }: { publicKey?: string; sinceTime?: number } = {}): ExitRequest[] {
    return this.state.tables.exits(publicKey, sinceTime).filter((exit) => {
      const added = this.state.validators.get(exit.publicKey);
      return added !== undefined && (exit.block - added.block || exit.logIndex - added.logIndex) > 0;
    });
  }

  /** From disk, and in time proportional to all validators ever accepted. Complete up to `head.time`. */
  validatorHistory(): PastRegistration[] {
    return validatorHistory(this.state);
  }

  /** From disk: when it was last removed from any committee but its present one, if it has had another. */
  leftOthersAt(publicKey: string): number | undefined {
    return leftOthersAt(this.state, publicKey);
  }

  committee(id: string): Committee | undefined {
    return this.state.committees.get(id);
  }

  committees(): IteratorObject<Committee> {
    return this.state.committees.all();
  }

  committeesOf(operatorId: number): Committee[] {
    return this.state.committees.of(operatorId);
  }

  /** The nonce that the owner's next registration must be signed for. */
  nonce(owner: string): number {
    return this.state.owners.get(owner)?.nonce ?? 0;
  }

  /** The owner itself, with no `changedAt`, until it names another. */
  feeRecipient(owner: string): { address: string; changedAt: number | undefined } {
    return this.state.owners.get(owner)?.feeRecipient ?? { address: owner, changedAt: undefined };
  }

  cluster(id: string): Cluster | undefined {
    return this.state.clusters.get(id);
  }

  clusters(): IteratorObject<Cluster> {
    return this.state.clusters.present.values();
  }

  clustersOf(operatorId: number): Cluster[] {
    return Array.from(this.state.clusterIdsByOperator.get(operatorId), (id) => required(this.cluster(id), "cluster"));
  }

  /** The input of the functions in billing.ts. */
  bill(cluster: Cluster): Bill {
    // An operator is unknown only while a gap is being repaired. Until then the bill errs on the cluster's side.
    const operators = cluster.operatorIds.map(
      (id) => this.state.operators.get(id) ?? { id, removed: false, fee: 0n, index: 0n, indexBlock: 0 },
    );
    return { cluster, operators, parameters: this.state.parameters };
  }

  close(): void {
    this.database.close();
  }

  private toValidator(publicKey: string, { clusterId, committeeId, operatorIds, time }: Registration): Validator {
    const { owner, active, reactivatedAt } = required(this.state.clusters.get(clusterId), "cluster");
    const activeSince = Math.max(time, reactivatedAt);
    return { publicKey, owner, operatorIds, committeeId, clusterId, liquidated: !active, addedAt: time, activeSince };
  }
}
