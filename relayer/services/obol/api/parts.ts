import type { FastifyRequest } from "fastify";
import { z } from "zod";
import type { Lock } from "../../../core/charon/lock.js";
import { address, integer } from "../../../core/common/fields.js";
import type { SignatureCheck } from "../../../core/keys/signature-check.js";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import { validate } from "../../../io/files/validate.js";
import { hexKey } from "../../../io/http/fields.js";
import { HttpError } from "../../../io/http/server.js";
import type { ClusterStore, Page, Paging } from "../store.js";

export type Beacon = Pick<BeaconClient, "spec" | "genesis" | "validators" | "status">;

export interface ApiParts {
  store: ClusterStore;
  isSigned: SignatureCheck;
  /** Validator states and exits are served for its chain alone. */
  beacon: Beacon | undefined;
  /** The URL of an indexer, which effectiveness comes from. */
  indexerUrl?: string | undefined;
  /** What accounts must accept before they propose or join. Without them, nothing is asked. */
  terms: { text: string; hash: string; version: number } | undefined;
}

export const paging = z.object({ page: integer(0, 2 ** 31).default(0), limit: integer(1, 100).default(100) });
export const addressPath = z.object({ address });

export function pageOf(name: string, { items, total }: Page, { limit }: Paging): object {
  return { [name]: items, total_count: total, total_pages: Math.ceil(total / limit) };
}

export function found<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new HttpError(404, `no such ${what}`);
  return value;
}

export function lockIn({ params }: FastifyRequest, { store }: ApiParts): Lock {
  return found(store.lock("lock_hash", validate("path", z.object({ lockHash: hexKey(32) }), params).lockHash), "lock");
}

export function beaconFor({ cluster_definition }: Lock, { beacon }: ApiParts): Beacon {
  if (beacon?.genesis.forkVersion === cluster_definition.fork_version) return beacon;
  throw new HttpError(501, "this server has no beacon node for that cluster's chain");
}

/** The signature that serves as a bearer token, as lower-case hex. */
export function bearer({ headers }: FastifyRequest): string {
  const token = /^bearer\s+(?:0x)?((?:[0-9a-f]{2})+)$/i.exec(headers.authorization?.trim() ?? "")?.[1];
  if (token === undefined) throw new HttpError(401, "authorization: must be Bearer and a signature in hex");
  return `0x${token.toLowerCase()}`;
}

export function requireTerms({ store, terms }: ApiParts, account: string): void {
  if (terms && !store.hasAccepted(account, terms.hash))
    throw new HttpError(403, `${account} has not accepted the terms and conditions`);
}
