import { useEffect, useState } from "preact/hooks";

export interface Loaded<T> {
  /** The last good answer, which stays while a later request fails. */
  data?: T;
  error?: string;
}

export function messageOf(error: unknown): string {
  const { message } = Object(error) as { message?: unknown };
  return typeof message === "string" ? message : String(error);
}

/** A GET, or a POST of `body`. */
export async function ask<T>(path: string, body?: object): Promise<T> {
  const post = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`v1/page/${path}`, { ...post, signal: AbortSignal.timeout(120_000) }).catch(() => {
    throw new Error("the node does not answer");
  });
  if (response.ok) return (await response.json()) as T;
  const { error } = (await response.json().catch(() => ({}))) as { error?: string };
  throw new Error(error ?? `the node gave status ${response.status}`);
}

/** Asks again `everyMs` after each answer, while the page is in view. */
export function useLive<T>(path: string, everyMs: number): Loaded<T> {
  const [state, setState] = useState<Loaded<T> & { path?: string }>({});
  useEffect(() => {
    let [timer, isCurrent] = [0, true];
    const load = async (): Promise<void> => {
      const news = document.hidden
        ? {}
        : await ask<T>(path).then(
            (data) => ({ data, error: undefined }),
            (error: unknown) => ({ error: messageOf(error) }),
          );
      if (!isCurrent) return;
      setState((old) => ({ ...(old.path === path && old), ...news, path }));
      timer = setTimeout(() => void load(), document.hidden ? 500 : everyMs);
    };
    void load();
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [path, everyMs]);
  return state.path === path ? state : {};
}
