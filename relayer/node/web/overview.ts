import { formatEther } from "ethers";
import { inDays, perYear } from "../../io/chain/network/units.js";
import { balanceAt, runway, staffing } from "../../io/registry/billing.js";
import type { Cluster, Operator } from "../../io/registry/records.js";
import type { Validator } from "../../io/registry/registry.js";
import type { NodeParts } from "../parts.js";
import type { ClusterRow, DutyRow, Listing, OperatorRow, Overview, ValidatorRow } from "./types.js";

type Sources = Pick<NodeParts, "registry" | "states" | "sync">;

const MOST_ROWS = 50;
/** So that a short number finds an id or an index, and not every key that begins with it. */
const SHORTEST_PREFIX = 6;

function listing<Item, Row>(items: IteratorObject<Item>, toRow: (item: Item) => Row): Listing<Row> {
  const all = [...items];
  return { rows: all.slice(0, MOST_ROWS).map(toRow), total: all.length };
}

function operatorRow(
  { registry }: Sources,
  { id, owner, removed, fee }: Operator,
  duties: readonly DutyRow[],
): OperatorRow {
  const ended = duties.filter(({ state, committee }) => state !== "running" && committee.includes(id));
  return {
    ...{ id, owner, removed, yearlyFee: formatEther(perYear(fee)) },
    validators: registry
      .clustersOf(id)
      .reduce((sum, { active, validatorCount }) => sum + (active ? validatorCount : 0), 0),
    duties: { signed: ended.filter(({ signers }) => signers.includes(id)).length, all: ended.length },
  };
}

function clusterRow({ registry }: Sources, cluster: Cluster): ClusterRow {
  const [{ id, owner, operatorIds, validatorCount, active }, bill] = [cluster, registry.bill(cluster)];
  const [blocks, { remaining, needed }] = [runway(bill, registry.head.number), staffing(bill)];
  return {
    ...{ id, owner, operatorIds, validators: validatorCount, liquidated: !active, quorum: { remaining, needed } },
    balance: formatEther(balanceAt(bill, registry.head.number)),
    runwayDays: Number.isFinite(blocks) ? inDays(BigInt(blocks)) : null,
  };
}

function validatorRow({ states }: Sources, { publicKey, operatorIds, liquidated }: Validator): ValidatorRow {
  const state = states.get(publicKey);
  return {
    publicKey,
    operatorIds,
    index: state?.index ?? null,
    status: liquidated ? "liquidated" : (state?.status ?? "no deposit"),
  };
}

/** `query` is an operator's id or a validator's index, or the start of an address, a key or a cluster's id. */
export function overview(sources: Sources, query: string, duties: readonly DutyRow[]): Overview {
  const { registry, states, sync } = sources;
  const digits = query.toLowerCase().replace(/^0x/, "");
  const finds = (numbers: readonly (number | undefined)[], ...hex: string[]): boolean =>
    query === "" ||
    numbers.some((it) => String(it) === query) ||
    (digits.length >= SHORTEST_PREFIX && hex.some((it) => it.toLowerCase().startsWith(digits, 2)));
  return {
    ...{ chainId: registry.source.chainId, block: registry.head.number, trouble: sync.status().reason },
    operators: listing(
      registry.operators().filter((it) => finds([it.id], it.owner)),
      (it) => operatorRow(sources, it, duties),
    ),
    clusters: listing(
      registry.clusters().filter((it) => finds(it.operatorIds, it.owner, it.id)),
      (it) => clusterRow(sources, it),
    ),
    validators: listing(
      registry
        .validators()
        .filter((it) => finds([states.get(it.publicKey)?.index ?? NaN], it.publicKey, it.owner, it.clusterId)),
      (it) => validatorRow(sources, it),
    ),
  };
}
