import { z } from "zod";
import type { Endpoint } from "../endpoint.js";
import { GATEWAY_STATUSES, parseApiError, UnfitError, wasCut } from "./errors.js";

export const JSON_TYPE = "application/json";

/** The standard writes integers as decimal strings. The far-future epoch, 2^64 - 1, reads as `Infinity`. */
export const uint = z
  .union([z.string().regex(/^\d+$/), z.number().nonnegative()])
  .transform((value) => (Number(value) >= 2 ** 63 ? Infinity : Number(value)));

export function hexOf(bytes: number): z.ZodType<string, string> {
  return z
    .string()
    .regex(new RegExp(`^0x[0-9a-f]{${bytes * 2}}$`, "i"), `expected ${bytes} bytes of hex`)
    .transform((hex) => hex.toLowerCase());
}

export function parseReply<T>(schema: z.ZodType<T>, value: unknown, what: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new Error(`unreadable ${what}: ${issue?.path.join(".") ?? ""}: ${issue?.message ?? ""}`);
}

export interface HttpRequest {
  method?: string;
  headers?: RequestInit["headers"];
  body?: ArrayBuffer | string | undefined;
  signal: AbortSignal;
}

/** Several idle connections can be closed at one moment, and a repeat may take another of them. */
const REPEATS = { afterCut: 3, afterGatewayError: 1 };

/** Every request of the Beacon API is safe to repeat, so one that may not have arrived goes out again at once. */
async function fetchAgainIfLost(url: URL, request: RequestInit): Promise<Response> {
  const left = { ...REPEATS };
  for (;;) {
    try {
      const response = await fetch(url, request);
      if (!GATEWAY_STATUSES.includes(response.status) || left.afterGatewayError-- === 0) return response;
      await response.body?.cancel();
    } catch (error) {
      if (!wasCut(error) || left.afterCut-- === 0) throw error;
    }
  }
}

/** Sends `path` (with its query) to the endpoint, under the endpoint's own path, query and login. Throws unless 2xx. */
export async function send(endpoint: Endpoint, path: string, request: HttpRequest): Promise<Response> {
  const url = new URL(endpoint.url);
  const route = new URL(path, url);
  url.pathname = url.pathname.replace(/\/+$/, "") + route.pathname;
  url.search = [route.search.slice(1), url.search.slice(1)].filter(Boolean).join("&");
  const headers = new Headers(request.headers);
  for (const [name, value] of Object.entries(endpoint.headers)) headers.set(name, value);
  if (!headers.has("accept")) headers.set("accept", JSON_TYPE);

  // A redirect would lead to a server that no probe has checked.
  const response = await fetchAgainIfLost(url, { ...request, headers, redirect: "manual" });
  if (response.ok && response.status !== 206) return response;
  const body = await response.text();
  if (response.status === 206) throw new UnfitError("is syncing (status 206)");
  if (response.status === 406 && headers.get("accept")?.includes(",")) {
    headers.set("accept", JSON_TYPE);
    return send(endpoint, path, { ...request, headers });
  }
  throw parseApiError(response.status, body, (text) => endpoint.redact(text));
}

/** The `data` of a JSON reply. */
export async function getData<T>(
  endpoint: Endpoint,
  path: string,
  data: z.ZodType<T>,
  signal: AbortSignal,
): Promise<T> {
  const response = await send(endpoint, path, { signal });
  return parseReply(z.object({ data }), await response.json(), `reply to ${path}`).data;
}
