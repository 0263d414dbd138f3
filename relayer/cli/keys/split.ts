import { z } from "zod";
import { toHex } from "../../core/common/bytes.js";
import { integer, listOf } from "../../core/common/fields.js";
import { depositDataSchema, GWEI_PER_ETH } from "../../core/keys/deposit.js";
import { keysharesSchema, keysharesToJson, splitKey } from "../../core/keys/keyshares.js";
import { readJson } from "../../io/files/json.js";
import { readOperatorList } from "../../io/files/operator-list.js";
import { validate } from "../../io/files/validate.js";
import { createFile, requireFree, toJson } from "../../io/files/write.js";
import { checkKeyshares } from "../../services/staker/check-keyshares.js";
import type { Printed } from "../shared/actions.js";
import { Lookup } from "../shared/lookup.js";
import type { Settings } from "../shared/settings.js";
import type { tables } from "./flags.js";
import { openKeystores, type KeystoreSource } from "./open.js";

export async function split(settings: Settings<typeof tables.split> & KeystoreSource): Promise<Printed> {
  const { operators, owner, out } = settings;
  using lookup = new Lookup(settings);
  const listed = /^[\d,\s]+$/.test(operators) ? undefined : readOperatorList(operators);
  const ids = listed?.map(({ id }) => id) ?? validate("--operators", listOf(integer(1)), operators);
  const holders = await lookup.committee(listed ? operators : "--operators", ids, listed ?? []);
  const nonce = await lookup.nonce(settings.nonce, owner);
  requireFree(out);

  const keys = await openKeystores(settings);
  const file = keysharesToJson(
    keys.map((key, at) => splitKey(key, holders, { owner, nonce: nonce + at })),
    new Date(),
  );
  const shares = validate(out, keysharesSchema, file);
  if (lookup.network && settings.nonce === undefined) await checkKeyshares(lookup.network, { name: out, shares });
  createFile(out, toJson(file));

  const validators = shares.map(({ publicKey }) => toHex(publicKey));
  const operatorIds = holders.map(({ id }) => id);
  const words = [...validators, `Split among operators ${operatorIds.join(", ")} into ${out}, from nonce ${nonce}`];
  return { result: { validators, operatorIds, owner, nonce, out }, words };
}

function verifyDeposits(file: string, content: unknown): Printed {
  const deposits = validate(file, depositDataSchema, content).map(
    ({ publicKey, withdrawalCredentials, amountGwei, chain }) => ({
      ...{ publicKey: toHex(publicKey), withdrawalCredentials: toHex(withdrawalCredentials), amountGwei },
      chain: chain.name,
    }),
  );
  const lines = deposits.map(
    (it) =>
      `${it.publicKey}: ${Number(it.amountGwei) / Number(GWEI_PER_ETH)} ETH on ${it.chain}, credentials ${it.withdrawalCredentials}`,
  );
  return { result: { valid: true, deposits }, words: [...lines, "Valid: the signatures and roots hold."] };
}

export function verify(file: string): Printed {
  const content = readJson(file, z.unknown());
  if (Array.isArray(content)) return verifyDeposits(file, content);
  const validators = validate(file, keysharesSchema, content).map(({ publicKey, owner, nonce, operators }) => ({
    publicKey: toHex(publicKey),
    owner,
    nonce,
    operatorIds: operators.map(({ id }) => id),
  }));
  const lines = validators.map(
    (it) => `${it.publicKey}: owner ${it.owner}, nonce ${it.nonce}, operators ${it.operatorIds.join(", ")}`,
  );
  return {
    result: { valid: true, validators },
    words: [...lines, "Valid: the owner signatures hold and the shares match their validator keys."],
  };
}
