import { z } from "zod";
import { httpUrl, integer, text } from "../../core/common/fields.js";
import { operatorKeyField } from "../../core/keys/keyshares.js";
import type { OperatorPublicKey } from "../../core/keys/operator-key.js";
import { readJson } from "./json.js";

export interface ListedOperator {
  id: number;
  key?: OperatorPublicKey | undefined;
  /** Of its ceremony endpoint. */
  url?: string | undefined;
}

const httpsUrl = text.pipe(httpUrl).refine((url) => /^https:/i.test(url), "must be an https:// URL");

const entry = z
  .object({ id: integer(1) })
  .extend(
    z.object({ operatorKey: operatorKeyField, public_key: operatorKeyField, url: httpsUrl, ip: httpsUrl }).partial()
      .shape,
  )
  .transform(({ id, operatorKey, public_key, url, ip }): ListedOperator => ({
    id,
    key: operatorKey ?? public_key,
    url: url ?? ip,
  }));

const list = z
  .array(entry)
  .min(1, "is empty")
  .superRefine((all, context) => {
    const seen = new Set<number>();
    all.forEach(({ id }, at) => {
      if (seen.has(id))
        context.addIssue({ code: "custom", path: [at, "id"], message: `operator ${id} is given twice` });
      seen.add(id);
    });
  });

/** `[{id, operatorKey, url}]`, or ssv-dkg's `[{id, public_key, ip}]`. A key that is left out can be looked up on chain. */
export function readOperatorList(file: string): ListedOperator[] {
  return readJson(file, list, 2 ** 24);
}
