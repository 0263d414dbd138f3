import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Action, Steps } from "../types.js";
import { ask, messageOf } from "./api.js";
import { send, type WalletConnection } from "./wallets.js";

const LARGEST_FILE = 700_000;

/** A file goes as its bytes, so that the node reads it as the commands would. */
async function fieldsOf(form: HTMLFormElement): Promise<Record<string, string>> {
  const fields: Record<string, string> = {};
  for (const [name, value] of new FormData(form)) {
    if (typeof value === "string") fields[name] = value;
    else if (value.size > LARGEST_FILE)
      throw new Error(`${value.name} is too large for the page; use braid validator register`);
    else
      Object.assign(fields, {
        name: value.name,
        [name]: btoa(Array.from(new Uint8Array(await value.arrayBuffer()), (it) => String.fromCharCode(it)).join("")),
      });
  }
  return fields;
}

export function Field({
  label,
  ...input
}: {
  label: string;
  name: string;
  defaultValue?: string | undefined;
  inputMode?: "decimal";
}): VNode {
  return (
    <label>
      {label}
      <input required autocomplete="off" spellcheck={false} {...input} />
    </label>
  );
}

interface Props {
  connection: WalletConnection;
  action: Action;
  button: string;
  children?: ComponentChildren;
}

export function ActionForm({ connection, action, button, children }: Props): VNode {
  const [{ isBusy = false, news, error }, setState] = useState<{ isBusy?: boolean; news?: string; error?: string }>({});
  async function run(form: HTMLFormElement): Promise<void> {
    setState({ isBusy: true, news: "Checking…" });
    const plan = await ask<Steps>(`accounts/${connection.account}/${action}`, await fieldsOf(form));
    if (plan.warning !== undefined && !confirm(`${plan.warning} Go ahead?`)) {
      setState({ news: "Nothing was sent." });
      return;
    }
    await send(connection, plan, (progress) => setState({ isBusy: true, news: progress }));
    setState({ news: `Done: ${String(plan.steps.at(-1)?.purpose)}.` });
  }
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (!isBusy) run(event.currentTarget).catch((failure: unknown) => setState({ error: messageOf(failure) }));
      }}
    >
      {children}
      <button aria-disabled={isBusy}>{button}</button>
      <p role="status">{news}</p>
      {error !== undefined && (
        <p role="alert" class="bad">
          Stopped: {error}
        </p>
      )}
    </form>
  );
}
