// The initiator relays the operators' messages, and follows them as an observer, so it verifies each for itself.
import { randomUUID } from "node:crypto";
import { toHex } from "../../core/common/bytes.js";
import { required, UserError } from "../../core/common/errors.js";
import type { ShareHolder } from "../../core/keys/shares.js";
import type { SignatureCheck } from "../../core/keys/signature-check.js";
import { decodeMessage } from "../../core/rounds/message.js";
import { judge, ProtocolSession, type Abort } from "../../core/rounds/session.js";
import { checkConsent, checkTerms, shortfall } from "./check-terms.js";
import { EndpointLink, OperatorFault, type LinkTimeouts } from "./link.js";
import {
  protocolOf,
  readRequest,
  WIRE_VERSION,
  type OutputOf,
  type CeremonyPlan,
  type CeremonyRequest,
} from "./request.js";
import { consentTo, holdersOf, termsToText, type Consent, type Terms } from "./terms.js";
import { replySchema, toBase64, type Reply } from "./wire.js";

/** No protocol needs as many, so an operator cannot keep a ceremony going with idle messages. */
const MOST_STEPS = 32;

export interface Initiator extends LinkTimeouts {
  /** The ceremony endpoint of each operator, by id. */
  urls: ReadonlyMap<number, string>;
  /** Gives the owner's signature. Only ceremonies on existing keys ask. */
  sign?: (consent: Consent) => Promise<string>;
  isSigned: SignatureCheck;
  warn?: (message: string) => void;
}

/** A party broke the protocol or fell silent. With evidence, `request` is what a third party checks it against. */
export class CeremonyAborted extends UserError {
  constructor(
    readonly abort: Abort,
    readonly request: string,
  ) {
    const who = `operator ${abort.culprits.join(" and ")}`;
    const next = abort.kind === "cheating" ? "Do not use that operator" : "Try again, or choose another operator";
    super(
      `the ceremony failed${abort.culprits.length > 0 ? ` because of ${who}: ${abort.reason}. ${next}.` : `: ${abort.reason}`}`,
    );
  }
}

interface Party {
  link: EndpointLink;
  ticket: string;
  received: number;
}

async function greet(initiator: Initiator, terms: Terms, { id, key }: ShareHolder): Promise<Party> {
  const url = initiator.urls.get(id);
  if (url === undefined) throw new OperatorFault(id, `operator ${id} has no URL. Add it to the operators file.`);
  const link = new EndpointLink(id, url, initiator);
  const { operatorId, chainId, ticket } = await link.ping(key);
  if (terms.kind !== "cluster" && operatorId !== id) {
    const cause = operatorId === null ? "its node does not serve as an operator" : `its node is operator ${operatorId}`;
    throw link.fault(cause, "Check the id, or wait until the node has synced");
  }
  if ("chain" in terms && chainId !== terms.chain.chainId) {
    throw link.fault(`it is on chain ${chainId}, not ${terms.chain.name}`, "Check the URL and --chain");
  }
  return { link, ticket, received: 0 };
}

/** Those who answer, if they are enough. */
async function gather(initiator: Initiator, terms: Terms): Promise<Party[]> {
  const faults: string[] = [];
  const absent = (error: unknown): Party[] => {
    if (!(error instanceof OperatorFault)) throw error;
    faults.push(error.message);
    return [];
  };
  const parties = (
    await Promise.all(holdersOf(terms).map((holder) => greet(initiator, terms, holder).catch(absent)))
  ).flat();
  const lack = shortfall(
    terms,
    parties.map(({ link }) => link.id),
  );
  if (lack !== undefined) throw new UserError([`the ceremony cannot start, as ${lack}:`, ...faults.sort()].join("\n"));
  for (const fault of faults) initiator.warn?.(`Going on without ${fault}`);
  return parties;
}

/** An operator's word is not taken: either its evidence convicts someone, or the abort is put down to itself. */
function weigh(plan: CeremonyPlan, accuser: number, { reason, evidence }: NonNullable<Reply["abort"]>): Abort {
  const proven = evidence && judge(plan.ceremony, protocolOf(plan), evidence);
  const how = evidence ? "made an accusation that its evidence does not support" : "gave up";
  return proven ?? { kind: "failure", culprits: [accuser], reason: `it ${how}, saying "${reason}"` };
}

async function relay(text: string, plan: CeremonyPlan, parties: readonly Party[]): Promise<unknown> {
  const path = `/v1/ceremonies/${toHex(plan.ceremony.id)}`;
  const observer = new ProtocolSession({ ceremony: plan.ceremony, protocol: protocolOf(plan), relays: true });
  let ask = ({ link }: Party): Promise<Reply> => link.post("/v1/ceremonies", { request: text }, replySchema);

  for (let step = 0; step < MOST_STEPS; step++) {
    const replies = await Promise.all(parties.map(async (party) => ({ party, ...(await ask(party)) })));
    const outgoing = replies.flatMap(({ party, messages }) => {
      party.received += messages.length;
      return messages.map((bytes) => ({ bytes, from: party.link.id, to: decodeMessage(bytes)?.claim.header.to }));
    });
    for (const { bytes } of outgoing) observer.receive(bytes);
    if (observer.ending) break;
    for (const { party, abort } of replies)
      if (abort) throw new CeremonyAborted(weigh(plan, party.link.id, abort), text);
    if (outgoing.length === 0) break;

    ask = ({ link, received }) => {
      const due = outgoing.filter(({ from, to }) => from !== link.id && (to === 0 || to === link.id));
      return link.post(path, { messages: due.map(({ bytes }) => toBase64(bytes)), received }, replySchema);
    };
  }
  observer.expire();
  const ending = required(observer.ending, "ending");
  if ("abort" in ending) throw new CeremonyAborted(ending.abort, text);
  return ending.output;
}

/** Resolves only once the shares have made signatures that verify under their keys. */
export async function runCeremony<T extends Terms>(terms: T, initiator: Initiator): Promise<OutputOf<T["kind"]>> {
  await checkTerms(terms, initiator.isSigned);
  const termsText = termsToText(terms);
  const consent = consentTo(terms, termsText);
  const signature = (consent && (await initiator.sign?.(consent))) ?? "";
  if (consent) await checkConsent(consent, signature, initiator.isSigned);

  const parties = await gather(initiator, terms);
  const request: CeremonyRequest = {
    ...{ version: WIRE_VERSION, salt: randomUUID(), terms: termsText, consent: signature },
    parties: parties.map(({ link, ticket }) => ({ id: link.id, ticket })),
  };
  const text = JSON.stringify(request);
  const plan = readRequest(text);
  try {
    return (await relay(text, plan, parties)) as OutputOf<T["kind"]>;
  } finally {
    await Promise.all(parties.map(({ link }) => link.release(`/v1/ceremonies/${toHex(plan.ceremony.id)}`)));
  }
}
