import { transaction, type Database } from "../store/database.js";
import type { Parameters } from "./billing.js";
import { BlockTable } from "./block-table.js";
import { Committees } from "./committees.js";
import {
  clusterSchema,
  operatorSchema,
  ownerSchema,
  parametersSchema,
  registrationSchema,
  type Cluster,
  type Operator,
  type Owner,
  type Registration,
} from "./records.js";
import { SetMap } from "./set-map.js";
import { ValidatorTables } from "./validator-tables.js";
import { VersionedMap } from "./versioned-map.js";

/** What may differ from when listeners were last told. Read the registry for the present values. */
export interface Changes {
  /** Blocks were undone, so exit requests may have gone as well. */
  rolledBack: boolean;
  operators: ReadonlySet<number>;
  /** Added or removed. Liquidation and reactivation show under `clusters`. */
  validators: ReadonlySet<string>;
  clusters: ReadonlySet<string>;
  /** Nonce or fee recipient. */
  owners: ReadonlySet<string>;
  /** Network fee, threshold period or minimum collateral. */
  parameters: boolean;
  /** Validators with a new exit request. */
  exits: ReadonlySet<string>;
}

const ONLY_ENTRY = "network";
const UNSET: Parameters = {
  network: { fee: 0n, index: 0n, indexBlock: 0 },
  thresholdPeriod: 0n,
  minimumCollateral: 0n,
};

/** The registry's tables and the indexes over them. */
export class RegistryState {
  readonly committees = new Committees();
  readonly clusterIdsByOperator = new SetMap<number, string>();
  readonly blocks: BlockTable;
  readonly tables: ValidatorTables;
  readonly operators: VersionedMap<number, Operator>;
  readonly clusters: VersionedMap<string, Cluster>;
  readonly validators: VersionedMap<string, Registration>;
  readonly owners: VersionedMap<string, Owner>;
  /** Validators with an exit request that listeners have not heard of. */
  readonly newExits = new Set<string>();
  private readonly settings: VersionedMap<string, Parameters>;
  private readonly operatorIdsByKey = new SetMap<string, number>();
  private rolledBack = false;

  constructor(
    private readonly database: Database,
    firstBlock: number,
  ) {
    this.blocks = new BlockTable(database, firstBlock);
    this.tables = new ValidatorTables(database);
    this.settings = new VersionedMap(database, "parameters", parametersSchema);
    this.owners = new VersionedMap(database, "owner", ownerSchema);
    this.clusters = new VersionedMap<string, Cluster>(database, "cluster", clusterSchema, (id, before, after) => {
      if (before && after) return;
      for (const operatorId of before?.operatorIds ?? []) this.clusterIdsByOperator.delete(operatorId, id);
      for (const operatorId of after?.operatorIds ?? []) this.clusterIdsByOperator.add(operatorId, id);
    });
    this.operators = new VersionedMap<number, Operator>(database, "operator", operatorSchema, (id, before, after) => {
      if (before?.key !== undefined) this.operatorIdsByKey.delete(before.key, id);
      if (after?.key !== undefined) this.operatorIdsByKey.add(after.key, id);
    });
    this.validators = new VersionedMap<string, Registration>(
      database,
      "validator",
      registrationSchema,
      (key, before, after) => {
        if (before) this.committees.remove(key, before);
        if (after) this.committees.add(key, after);
      },
    );
  }

  get parameters(): Parameters {
    return this.settings.get(ONLY_ENTRY) ?? UNSET;
  }

  changeParameters(change: Partial<Parameters>, block: number): void {
    this.settings.set(ONLY_ENTRY, { ...this.parameters, ...change }, block);
  }

  /** A key can pass to a new operator only once its holder is removed, so the highest id is the one that counts. */
  operatorByKey(key: string): Operator | undefined {
    return this.operators.get(Math.max(...this.operatorIdsByKey.get(key)));
  }

  /** Memory and disk both take all of `work`, or none of it. */
  atomically(work: () => void): void {
    try {
      transaction(this.database, work);
    } catch (error) {
      for (const map of this.maps()) map.reloadChanged();
      throw error;
    }
  }

  dropAfter(block: number): void {
    this.rolledBack = true;
    for (const table of [this.blocks, this.tables, ...this.maps()]) table.dropAfter(block);
  }

  /** Nothing if nothing changed. */
  takeChanges(): Changes | undefined {
    const sets = {
      operators: this.operators.takeChanged(),
      validators: this.validators.takeChanged(),
      clusters: this.clusters.takeChanged(),
      owners: this.owners.takeChanged(),
      exits: new Set(this.newExits),
    };
    const flags = { rolledBack: this.rolledBack, parameters: this.settings.takeChanged().size > 0 };
    this.newExits.clear();
    this.rolledBack = false;
    const hasChanged = flags.rolledBack || flags.parameters || Object.values(sets).some((keys) => keys.size > 0);
    return hasChanged ? { ...flags, ...sets } : undefined;
  }

  private maps(): Pick<VersionedMap<string, unknown>, "dropAfter" | "reloadChanged">[] {
    return [this.settings, this.operators, this.clusters, this.validators, this.owners];
  }
}
