import { UserError } from "../../core/common/errors.js";

/** A configured URL, split into what is sent and what may be shown. */
export interface Endpoint {
  /** Without user and password, which `fetch` refuses. Its path and query may still hold an API key: never log it. */
  url: string;
  /** Basic authorisation, if the URL had a user or password. */
  headers: Record<string, string>;
  /** Scheme, host and port: the only part that is safe in logs, errors and metrics. */
  origin: string;
  /** Removes this endpoint's credentials from text that a library or a server wrote. */
  redact(text: string): string;
}

/** Shorter fragments, such as the `v3` of a provider's path, are not secrets and would garble ordinary words. */
const SHORTEST_SECRET = 4;
const URL_IN_TEXT = /\b((?:https?|wss?):\/\/)(?:[^\s/"']*@)?([^\s/?#"']*)[^\s"']*/gi;

/** `name` says which setting this is, since an error cannot quote a text that may hold a password. */
export function parseEndpoint(text: string, name: string): Endpoint {
  const url = URL.parse(text.trim());
  if (url === null || !["http:", "https:"].includes(url.protocol)) {
    throw new UserError(`${name} is not a URL that starts with http:// or https://`);
  }
  const login = [url.username, url.password];
  const basic = login.some(Boolean) ? Buffer.from(login.map(decode).join(":")).toString("base64") : "";
  const fragments = [...login, basic, ...url.pathname.split("/"), ...url.search.split(/[?&][^=&]*=|[?&]/)];
  const secrets = fragments
    .flatMap((fragment) => [fragment, decode(fragment)])
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length);
  url.username = url.password = url.hash = "";
  return {
    url: url.href,
    headers: basic ? { authorization: `Basic ${basic}` } : {},
    origin: url.origin,
    redact: (message) =>
      secrets.reduce((rest, secret) => rest.replaceAll(secret, "***"), message.replace(URL_IN_TEXT, "$1$2")),
  };
}

/** A password may hold a `%` that starts no escape; it is then meant as typed. */
function decode(component: string): string {
  try {
    return decodeURIComponent(component);
  } catch {
    return component;
  }
}
