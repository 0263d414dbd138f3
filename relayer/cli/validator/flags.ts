import { decimal, integer, listOf, text } from "../../core/common/fields.js";
import { beaconSettings, chainSettings, gasSettings, walletSettings } from "../shared/common-settings.js";
import { endpointSettings } from "../shared/key-settings.js";
import { flagsOnly, optional, toggle } from "../shared/settings.js";

export const replaceSettings = {
  ...flagsOnly({
    remove: { value: "<ids>", about: "operators that leave", type: listOf(integer(1)).optional() },
    add: { value: "<ids>", about: "operators that join", type: listOf(integer(1)).optional() },
    proofs: { value: "<file>", about: "proofs.json, for keys that a ceremony made", type: text.optional() },
    validatorKeystore: { value: "<file>", about: "keystore or folder, for keys that you split", type: text.optional() },
    amount: { value: "<tokens>", about: "tokens to deposit beyond those that move", type: decimal(18), default: "0" },
    out: { value: "<dir>", about: "folder for the new shares and the progress; name it again to resume", type: text },
    yes: toggle("go ahead without asking"),
  }),
  validatorPasswordFile: {
    value: "<file>",
    about: "password of --validator-keystore; asked for if absent",
    type: text.optional(),
  },
  ...optional(endpointSettings),
  ...walletSettings,
  ...gasSettings,
  ...chainSettings,
  ...beaconSettings,
};
