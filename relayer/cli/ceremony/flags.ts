import { address, hexBytes, integer, listOf, text } from "../../core/common/fields.js";
import { walletSettings } from "../shared/common-settings.js";
import { depositSettings, endpointSettings, lookupSettings, ownershipSettings } from "../shared/key-settings.js";
import { flagsOnly, optional, type SettingTable } from "../shared/settings.js";

const ids = (about: string) => ({ value: "<ids>", about, type: listOf(integer(1)).optional(), flagOnly: true });

const common = {
  ...endpointSettings,
  operators: ids("the operators to use; all in the endpoints file if absent"),
  ...flagsOnly({ out: { value: "<dir>", about: "where to make the ceremony's folder", type: text, default: "." } }),
  ...lookupSettings,
};

const { withdrawalAddress, ...depositRest } = depositSettings;
const registration = { ...optional(ownershipSettings), ...optional({ withdrawalAddress }), ...depositRest };

const consent = {
  ...optional(walletSettings),
  ...flagsOnly({
    messageOut: { value: "<file>", about: "write what the owner must sign, and stop", type: text.optional() },
    signature: {
      value: "<hex>",
      about: "the owner's signature on that, in place of --keystore",
      type: hexBytes().optional(),
    },
  }),
};

const proofs = flagsOnly({ proofs: { value: "<file>", about: "proofs.json of the last ceremony", type: text } });

export const tables = {
  init: {
    ...flagsOnly({
      validators: { value: "<n>", about: "how many to make", type: integer(1, 10_000), default: "1" },
      definition: {
        value: "<file>",
        about: "sealed cluster definition; makes its lock instead",
        type: text.optional(),
      },
    }),
    ...registration,
    ...common,
  },
  resign: { ...proofs, ...registration, ...consent, ...common },
  reshare: {
    ...proofs,
    oldOperators: { ...ids("the operators that hold the shares now"), type: listOf(integer(1)) },
    ...registration,
    ...consent,
    ...common,
  },
  identity: {
    ...flagsOnly({ owner: { value: "<address>", about: "account whose consent each signature needs", type: address } }),
    ...common,
  },
  sign: {
    ...flagsOnly({
      identity: { value: "<file>", about: "identity.json of the shared key", type: text },
      message: { value: "<file>", about: "the bytes to sign", type: text },
    }),
    ...consent,
    ...common,
  },
  ping: { ...endpointSettings, operators: common.operators },
} satisfies Record<string, SettingTable>;
