import { z } from "zod";
import { NodeKey } from "../../core/charon/node-key.js";
import { fromHex } from "../../core/common/bytes.js";
import { systemClock as clock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { verifySignature } from "../../core/keys/threshold.js";
import { createFile, requireFree, toJson } from "../../io/files/write.js";
import { callApi } from "../../io/http/client.js";
import {
  accessRoot,
  exitSigningRoot,
  signPartialExit,
  submissionRoot,
  submissionSchema,
} from "../../services/obol/exits.js";
import { readLock } from "../../services/obol/files.js";
import { readOwnShares } from "../../services/obol/share-files.js";
import { openOperatorKey } from "../keys/recover.js";
import type { Printed } from "../shared/actions.js";
import { connectBeacon } from "../shared/beacon.js";
import type { Settings } from "../shared/settings.js";
import type { tables } from "./flags.js";

const collected = z.object({
  signed_exit_message: submissionSchema.shape.partial_exits.element.shape.signed_exit_message.optional(),
});

export async function exit(file: string, settings: Settings<typeof tables.exit>): Promise<Printed> {
  const { clusterApi: api, epoch, out } = settings;
  const { lock_hash: hash, cluster_definition: definition, distributed_validators } = await readLock(file);
  requireFree(out);
  const key = await openOperatorKey(settings);
  const node = new NodeKey(key);
  const index = definition.operators.findIndex(({ enr }) => enr === node.enr) + 1;
  if (index === 0) throw new UserError(`${file}: this operator's node is not in the cluster`);
  const shares = new Map(readOwnShares(settings.proofs, key).map(({ publicKey, secret }) => [publicKey, secret]));

  const beacon = await connectBeacon({ urls: settings.beaconUrl, clock, log: createLogger("silent"), wait: false });
  const states = await beacon
    .validators(distributed_validators.map((it) => it.distributed_public_key))
    .finally(() => beacon.stop());
  if (states.length === 0) throw new UserError(`${file}: none of its validators is on the beacon chain yet`);
  const partial_exits = states.map(({ publicKey, index: validator_index }) => {
    const share = shares.get(publicKey);
    if (!share) throw new UserError(`${settings.proofs}: has no share of ${publicKey}`);
    return signPartialExit(publicKey, share, { epoch, validator_index }, beacon);
  });
  const body = { partial_exits, share_idx: index, signature: node.sign(submissionRoot(partial_exits, index)) };
  await callApi(api, `/v1/exp/partial_exits/${hash}`, z.unknown(), { body });

  const exits = [];
  for (const { publicKey } of states) {
    const token = node.sign(accessRoot(hash, publicKey, index));
    const { signed_exit_message: full } = await callApi(api, `/v1/exp/exit/${hash}/${index}/${publicKey}`, collected, {
      token,
    });
    if (!full) continue;
    const { message, signature } = full;
    if (!verifySignature(fromHex(publicKey), exitSigningRoot(message, beacon), fromHex(signature))) {
      throw new UserError(`${api}: gave an exit of ${publicKey} that does not verify`);
    }
    exits.push({
      message: { epoch: String(message.epoch), validator_index: String(message.validator_index) },
      signature,
    });
  }
  if (exits.length > 0) createFile(out, toJson(exits));
  const done =
    exits.length > 0
      ? `Complete: ${exits.length}, in ${out}. A beacon node takes each at /eth/v1/beacon/pool/voluntary_exits.`
      : `None is complete yet: each needs ${definition.threshold}.`;
  return { result: { posted: states.length, exits }, words: `Posted ${states.length} partial exits. ${done}` };
}
