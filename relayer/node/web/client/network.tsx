import type { VNode } from "preact";
import type { ClusterRow, OperatorRow, Overview, ValidatorRow } from "../types.js";
import { useLive } from "./api.js";
import { amount, Await, Card, Hex, searchLink, Table } from "./parts.js";

const SHORT_RUNWAY_DAYS = 14;

const OPERATOR_COLUMNS = {
  Id: ({ id, removed }: OperatorRow) => (
    <>
      <a href={searchLink(id)}>{id}</a> {removed && <span class="bad">removed</span>}
    </>
  ),
  Owner: ({ owner }: OperatorRow) => <Hex value={owner} />,
  "Tokens a year": ({ yearlyFee }: OperatorRow) => amount(yearlyFee),
  Validators: ({ validators }: OperatorRow) => validators,
  "Recent duties signed": ({ duties: { signed, all } }: OperatorRow) =>
    all === 0 ? <span class="faint">none heard</span> : `${Math.floor((100 * signed) / all)}% of ${all}`,
};

function Runway({ liquidated, runwayDays: days }: ClusterRow): VNode {
  if (liquidated) return <span class="bad">liquidated</span>;
  return days === null ? (
    <span class="faint">pays nothing</span>
  ) : (
    <span class={days < SHORT_RUNWAY_DAYS ? "bad" : ""}>{days.toLocaleString("en-US")} days</span>
  );
}

const CLUSTER_COLUMNS = {
  Id: ({ id }: ClusterRow) => <Hex value={id} />,
  Owner: ({ owner }: ClusterRow) => <Hex value={owner} />,
  Operators: ({ operatorIds }: ClusterRow) => operatorIds.join(", "),
  Validators: ({ validators }: ClusterRow) => validators,
  Tokens: ({ balance }: ClusterRow) => amount(balance),
  Runway,
  Quorum: ({ quorum: { remaining, needed } }: ClusterRow) => (
    <span class={remaining < needed ? "bad" : ""}>
      {remaining} left, {needed} needed
    </span>
  ),
  Action: ({ owner, operatorIds }: ClusterRow) => <a href={`#/wallet/${owner}:${operatorIds.join()}`}>Fund</a>,
};

const VALIDATOR_COLUMNS = {
  Index: ({ index }: ValidatorRow) =>
    index === null ? (
      ""
    ) : (
      <a href={`#/validator/${index}`} aria-label={`Validator ${index}`}>
        {index}
      </a>
    ),
  Key: ({ publicKey, index }: ValidatorRow) => (
    <Hex value={publicKey} href={index === null ? undefined : `#/validator/${index}`} />
  ),
  Operators: ({ operatorIds }: ValidatorRow) => operatorIds.join(", "),
  Status: ({ status }: ValidatorRow) => status.replaceAll("_", " "),
};

export function NetworkView({ argument: query }: { argument: string }): VNode {
  const empty = query === "" ? "None are registered yet." : "None match.";
  return (
    <Await value={useLive<Overview>(`overview?q=${encodeURIComponent(query)}`, 5000)}>
      {({ operators, clusters, validators, block, chainId, trouble }) => (
        <>
          <p class="faint">
            {query !== "" && `Results for “${query}”. `}Chain {chainId}, as of block {block}.
          </p>
          {trouble !== undefined && (
            <p role="alert" class="bad">
              This node is not up to date: {trouble}.
            </p>
          )}
          <Card title="Operators">
            <Table name="Operators" {...operators} empty={empty} columns={OPERATOR_COLUMNS} />
          </Card>
          <Card title="Clusters">
            <Table name="Clusters" {...clusters} empty={empty} columns={CLUSTER_COLUMNS} />
          </Card>
          <Card title="Validators">
            <Table name="Validators" {...validators} empty={empty} columns={VALIDATOR_COLUMNS} />
          </Card>
        </>
      )}
    </Await>
  );
}
