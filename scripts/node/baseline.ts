// The unit of the benchmark, and the plain way to make a threshold signature.
import { SecretKey, verify } from "@chainsafe/blst";
import mcl from "mcl-wasm";
import { required } from "../../relayer/core/common/errors.js";
import { lagrangeWeights, splitSecret } from "../../relayer/core/keys/shamir.js";
import { toFr, toG2, verifySignature } from "../../relayer/core/keys/threshold.js";

const RUNS = 20;
const key = SecretKey.fromKeygen(new Uint8Array(32).fill(1));
const [publicKey, root] = [key.toPublicKey(), new Uint8Array(32).fill(2)];

function cpuMs(work: () => boolean): number {
  const before = process.cpuUsage();
  for (let run = 0; run < RUNS; run++) if (!work()) throw new Error("a signature did not verify");
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000 / RUNS;
}

export function verifyMs(): number {
  const signature = key.sign(root);
  return cpuMs(() => verify(root, publicKey, signature));
}

/** Sign, verify each partial signature, recombine, and verify the result; with no network, consensus or disk. */
export function plainMs(quorum: number): number {
  const ids = Array.from({ length: quorum }, (_, at) => 2 + at * at * 5);
  const shares = splitSecret(key, ids, quorum).map((share) => ({
    share,
    key: share.toPublicKey().toBytes(),
    partial: share.sign(root),
  }));
  const weights = lagrangeWeights(ids).map(toFr);
  return cpuMs(() => {
    required(shares[0], "share").share.sign(root);
    const allGood = shares.every((it) => verifySignature(it.key, root, it.partial.toBytes()));
    const whole = mcl.mulVec(
      shares.map(({ partial }) => toG2(partial)),
      weights,
    );
    return allGood && verifySignature(publicKey.toBytes(), root, whole.serialize());
  });
}
