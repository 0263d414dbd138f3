import { checkNodeKeys } from "../../core/charon/check-definition.js";
import type { Definition } from "../../core/charon/definition.js";
import { enrKey } from "../../core/charon/node-key.js";
import { UserError } from "../../core/common/errors.js";
import type { ListedOperator } from "../../io/files/operator-list.js";
import { EndpointLink, type LinkTimeouts } from "./link.js";
import type { TermsOf } from "./terms.js";

/** Finds each of a definition's nodes among the endpoints, and numbers them by position. */
export async function clusterTerms(
  definition: Definition,
  listed: readonly ListedOperator[],
  patience: LinkTimeouts,
): Promise<{ terms: TermsOf<"cluster">; urls: Map<number, string> }> {
  checkNodeKeys(definition);
  const pings = listed.flatMap(({ id, key, url }) =>
    url ? [new EndpointLink(id, url, patience).ping(key).then((pong) => ({ ...pong, url }))] : [],
  );
  const answers = await Promise.allSettled(pings);
  const nodes = answers.flatMap((answer) => (answer.status === "fulfilled" ? [answer.value] : []));
  const faults = answers.flatMap((answer) => (answer.status === "rejected" ? [(answer.reason as Error).message] : []));

  const found = definition.operators.map(({ enr, address }, at) => {
    const who = `operators[${at}] of the definition${address && ` (${address})`}`;
    if (enr === "") throw new UserError(`${who} has not accepted yet`);
    const node = nodes.find((it) => it.enr === enr || (it.enr.startsWith("enr:-") && enrKey(it.enr) === enrKey(enr)));
    if (!node) throw new UserError([`no endpoint in the operators file is the node of ${who}`, ...faults].join("\n"));
    return { ...node, id: at + 1 };
  });
  const operators = found.map(({ id, key }) => ({ id, key }));
  return {
    terms: { kind: "cluster", definition, operators, bindings: found.map(({ binding }) => binding) },
    urls: new Map(found.map(({ id, url }) => [id, url])),
  };
}
