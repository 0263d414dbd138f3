import { randomUUID, type X509Certificate } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { request, type RequestOptions } from "node:https";
import { TLSSocket } from "node:tls";
import { z } from "zod";
import { sleep, type Clock } from "../../core/common/clock.js";
import { errorCode, errorMessage, UserError } from "../../core/common/errors.js";
import { OperatorPublicKey } from "../../core/keys/operator-key.js";
import { jsonOrNothing, readBody, remoteText } from "../../io/http/client.js";
import { PassingFault, passingStatus } from "../../io/http/passing-fault.js";
import { WIRE_VERSION } from "./request.js";
import { MOST_BODY_BYTES, pongBytes, pongSchema, signedPongSchema, type Pong } from "./wire.js";

export interface LinkTimeouts {
  clock: Clock;
  pingMs: number;
  /** For one step, retransmissions included. */
  stepMs: number;
}

export const PATIENCE = { pingMs: 5000, stepMs: 90_000 };
const RETRY_MS = 250;
/** A request that is lost without a trace is sent again after this part of the time allowed. */
const ATTEMPTS = 3;

/** An operator cannot take part. The message names it, the cause and the next step. */
export class OperatorFault extends UserError {
  constructor(
    readonly operatorId: number,
    message: string,
  ) {
    super(message);
  }
}

interface Answer {
  status: number;
  body: unknown;
  retryAfter: string;
  certificate: X509Certificate | undefined;
  /** Whether an authority vouches for the certificate, as it does for a proxy in front of the node. */
  authorized: boolean;
}

const CAUSES: Record<string, string> = {
  ECONNREFUSED: "nothing listens there",
  ENOTFOUND: "the host name is unknown",
  EPROTO: "it does not speak TLS",
  ABORT_ERR: "it did not answer in time",
  DEPTH_ZERO_SELF_SIGNED_CERT: "its certificate has changed, as it does when the node restarts",
};

async function exchange(url: URL, options: RequestOptions, body?: object): Promise<Answer> {
  const headers = body && { "content-type": "application/json" };
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url, { ...options, headers, agent: false }, resolve)
      .on("error", reject)
      .end(body && JSON.stringify(body));
  });
  const { socket } = response;
  if (!(socket instanceof TLSSocket)) throw new Error("the connection is not encrypted");
  const peer = { certificate: socket.getPeerX509Certificate(), authorized: socket.authorized };
  return {
    status: response.statusCode ?? 0,
    retryAfter: response.headers["retry-after"] ?? "",
    body: jsonOrNothing(await readBody(response, 2 * MOST_BODY_BYTES)),
    ...peer,
  };
}

const refusalSchema = z.object({ error: remoteText });

/** The node itself says 429 and 503, with its reason, to a ceremony that it has no room for. That is its answer. */
function proxyFault({ status, body, retryAfter }: Answer): PassingFault | undefined {
  if ((status === 429 || status === 503) && refusalSchema.safeParse(body).success) return undefined;
  return passingStatus(status, new Headers({ "retry-after": retryAfter }), `its proxy gave status ${status}`);
}

/** The initiator's connection to one operator's endpoint. */
export class EndpointLink {
  /** The first request takes any certificate, and learns from the signed answer whether it was the right one. */
  private trust: RequestOptions = { rejectUnauthorized: false };

  constructor(
    readonly id: number,
    readonly url: string,
    private readonly patience: LinkTimeouts,
  ) {}

  /** Proves that the endpoint holds `expected`. Without that, it only learns which key the endpoint holds. */
  async ping(expected?: OperatorPublicKey): Promise<Pong & { key: OperatorPublicKey }> {
    const challenge = randomUUID();
    this.trust = { rejectUnauthorized: false };
    const answer = await this.send("GET", `/v1/ping?challenge=${challenge}`, this.patience.pingMs);
    const version = z.object({ version: z.int() }).safeParse(answer.body).data?.version;
    if (version === undefined) throw this.fault("it is not a Braid ceremony endpoint", "Check the URL and its port");
    if (version !== WIRE_VERSION) {
      const next = version < WIRE_VERSION ? "Ask the operator to upgrade Braid" : "Upgrade Braid here";
      throw this.fault(
        `it speaks version ${version} of the ceremony protocol, and this is version ${WIRE_VERSION}`,
        next,
      );
    }
    const { statement, signature } = this.read(signedPongSchema, answer.body);
    const pong = this.read(pongSchema, jsonOrNothing(statement));
    const key =
      expected ??
      this.read(
        z.string().transform((text) => OperatorPublicKey.fromString(text)),
        pong.operatorKey,
      );
    if (pong.challenge !== challenge || !key.verifyPss(pongBytes(statement), signature)) {
      throw this.fault("it does not hold this operator's key", "Check the URL, and the key in the operators file");
    }
    const isOwn = answer.certificate?.fingerprint256 === pong.certificate;
    if (!isOwn && !answer.authorized) {
      throw this.fault(
        "its TLS certificate is neither its own nor signed by an authority",
        "Ask the operator what proxy it uses",
      );
    }
    this.trust = isOwn ? { ca: answer.certificate?.toString(), checkServerIdentity: () => undefined } : {};
    return { ...pong, key };
  }

  async post<T>(path: string, body: object, reply: z.ZodType<T>): Promise<T> {
    const answer = await this.send("POST", path, this.patience.stepMs, body);
    if (answer.status === 200) return this.read(reply, answer.body);
    const reason = refusalSchema.safeParse(answer.body).data?.error ?? `status ${answer.status}`;
    throw this.fault(`it declined: ${reason}`, answer.status === 400 ? "Mend that and start again" : "Try again later");
  }

  /** Frees the operator's instance early. It expires anyway, so a failure does not matter. */
  async release(path: string): Promise<void> {
    const signal = AbortSignal.timeout(Math.ceil(this.patience.pingMs / ATTEMPTS));
    await exchange(this.urlOf(path), { ...this.trust, method: "DELETE", signal }).catch(() => undefined);
  }

  fault(cause: string, next: string): OperatorFault {
    return new OperatorFault(this.id, `operator ${this.id} at ${this.url}: ${cause}. ${next}.`);
  }

  private urlOf(path: string): URL {
    return new URL(this.url.replace(/\/+$/, "") + path);
  }

  private read<T>(schema: z.ZodType<T>, value: unknown): T {
    try {
      return schema.parse(value);
    } catch {
      throw this.fault("its answer is malformed", "Ask the operator which release it runs");
    }
  }

  /** Every request can be repeated safely. */
  private async send(method: string, path: string, ms: number, body?: object): Promise<Answer> {
    const { clock } = this.patience;
    const deadline = clock.now() + ms;
    for (let refusals = 0; ;) {
      const signal = AbortSignal.timeout(Math.ceil(ms / ATTEMPTS));
      try {
        const answer = await exchange(this.urlOf(path), { ...this.trust, method, signal }, body);
        const fault = proxyFault(answer);
        if (fault === undefined) return answer;
        throw fault;
      } catch (error) {
        const waitMs = Math.max(error instanceof PassingFault ? error.retryAfterMs : 0, RETRY_MS);
        const code = errorCode(error) ?? "";
        const isDefinite = code in CAUSES && code !== "ABORT_ERR";
        if (clock.now() + waitMs >= deadline || (isDefinite && ++refusals >= ATTEMPTS)) {
          const cause = CAUSES[code] ?? remoteText.parse(errorMessage(error));
          throw this.fault(`cannot be reached: ${cause}`, "Check the URL, and that its node runs with --ceremony-port");
        }
        await sleep(clock, waitMs);
      }
    }
  }
}
