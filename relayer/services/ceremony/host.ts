import { randomBytes } from "node:crypto";
import { NodeKey } from "../../core/charon/node-key.js";
import { toHex } from "../../core/common/bytes.js";
import type { Clock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { VERSION } from "../../core/common/version.js";
import type { OperatorPrivateKey } from "../../core/keys/operator-key.js";
import type { SignatureCheck } from "../../core/keys/signature-check.js";
import { ProtocolSession } from "../../core/rounds/session.js";
import { HttpError } from "../../io/http/server.js";
import { checkConsent, checkTerms } from "./check-terms.js";
import { ceremonyId, protocolOf, readRequest, WIRE_VERSION, type CeremonyPlan } from "./request.js";
import { bindingDigest, consentTo, holdersOf } from "./terms.js";
import { pongBytes, replyToJson, toBase64, type Pong } from "./wire.js";

export const LIFETIME_MS = 5 * 60_000;
export const MOST_INSTANCES = 32;

export interface HostParts {
  key: OperatorPrivateKey;
  /** Undefined while the key is no operator's. */
  operatorId: () => number | undefined;
  chainId: number;
  isSigned: SignatureCheck;
  clock: Clock;
  log: Logger;
}

interface Instance {
  session: ProtocolSession<unknown>;
  sent: Uint8Array[];
}

/** An operator's side of its ceremonies. Nothing is stored: what it must keep leaves in the proofs. */
export class CeremonyHost {
  private readonly instances = new Map<string, Instance>();
  /** When the ticket of each ceremony that has begun runs out. Until then it is remembered, so that it never begins twice. */
  private readonly expiries = new Map<string, number>();
  /** Ties tickets to this process, which knows nothing of the ceremonies of an earlier one. */
  private readonly boot = toHex(randomBytes(16));
  private readonly node: { enr: string; binding: string };

  constructor(private readonly parts: HostParts) {
    const nodeKey = new NodeKey(parts.key);
    this.node = { enr: nodeKey.enr, binding: nodeKey.sign(bindingDigest({ key: parts.key.publicKey })) };
  }

  ping(challenge: string, certificate: string): object {
    const { key, operatorId, chainId, clock } = this.parts;
    const pong: Pong = {
      ...{ challenge, certificate, chainId, release: VERSION, ...this.node },
      operatorId: operatorId() ?? null,
      operatorKey: key.publicKey.toString(),
      ticket: `${this.boot}/${clock.now()}`,
    };
    const statement = JSON.stringify(pong);
    return { version: WIRE_VERSION, statement, signature: toBase64(key.signPss(pongBytes(statement))) };
  }

  /** Asking again with the same request changes nothing. */
  async start(requestText: string): Promise<object> {
    const id = toHex(ceremonyId(requestText));
    this.sweep();
    if (!this.expiries.has(id)) {
      this.requireRoom();
      const plan = readRequest(requestText);
      const { self, expiry } = this.placeIn(plan);
      const consent = consentTo(plan.terms, plan.request.terms);
      if (consent) await checkConsent(consent, plan.request.consent, this.parts.isSigned);
      await checkTerms(plan.terms, this.parts.isSigned);
      // Others may have begun, this one among them, while the signatures were checked.
      if (!this.expiries.has(id)) this.begin(id, plan, self, expiry);
    }
    return this.step(id, [], 0);
  }

  step(id: string, messages: readonly Uint8Array[], received: number): object {
    this.sweep();
    const instance = this.instances.get(id);
    if (!instance) throw new HttpError(404, "no such ceremony: it has ended or expired, or the node has restarted");
    const { session, sent } = instance;
    for (const message of messages) session.receive(message);
    return replyToJson(
      sent.slice(received),
      session.ending && "abort" in session.ending ? session.ending.abort : undefined,
    );
  }

  end(id: string): void {
    this.instances.delete(id);
  }

  /** Forgets what has expired, and its secrets with it. */
  sweep(): void {
    for (const [id, expiry] of this.expiries) {
      if (expiry > this.parts.clock.now()) continue;
      this.expiries.delete(id);
      this.instances.delete(id);
    }
  }

  private requireRoom(): void {
    if (this.instances.size >= MOST_INSTANCES)
      throw new HttpError(503, `${MOST_INSTANCES} ceremonies are running already`);
  }

  private placeIn({ terms, request }: CeremonyPlan): { self: number; expiry: number } {
    const { key, operatorId, chainId, clock } = this.parts;
    const self = holdersOf(terms).find((holder) => holder.key.toString() === key.publicKey.toString())?.id;
    const ticket = request.parties.find(({ id }) => id === self)?.ticket;
    if (self === undefined || ticket === undefined) throw new UserError("this operator's key is not among the parties");
    if (terms.kind !== "cluster" && self !== operatorId()) throw new UserError(`this node is not operator ${self}`);
    if ("chain" in terms && terms.chain.chainId !== chainId) throw new UserError(`this node is on chain ${chainId}`);

    const [boot, issued] = ticket.split("/");
    const age = clock.now() - Number(issued);
    if (boot !== this.boot || !(age >= 0 && age < LIFETIME_MS))
      throw new UserError("the ticket has expired; start again");
    return { self, expiry: Number(issued) + LIFETIME_MS };
  }

  private begin(id: string, plan: CeremonyPlan, self: number, expiry: number): void {
    const { key, clock, log } = this.parts;
    this.requireRoom();
    if (expiry <= clock.now()) throw new UserError("the ticket has expired; start again");
    const sent: Uint8Array[] = [];
    const session = new ProtocolSession({
      ceremony: plan.ceremony,
      protocol: protocolOf(plan, { id: self, key }),
      self: { id: self, signer: key, send: (message) => sent.push(message) },
    });
    this.expiries.set(id, expiry);
    this.instances.set(id, { session, sent });
    log.info({ ceremony: id, kind: plan.terms.kind, parties: [...plan.ceremony.parties.keys()] }, "ceremony started");
  }
}
