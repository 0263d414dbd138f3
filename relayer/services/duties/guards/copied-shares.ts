// Shares are public, so anyone can register a copy of another validator's under a key of their own. A vote does not name its
// validator: signed with a copied share, it is a vote of the share's true validator, which can get that one slashed.
import type { Publication } from "../../../io/registry/validator-tables.js";

/** Within so many blocks, either of two registrations may be the copy: it may have overtaken the other as that waited. */
const OVERTAKING_BLOCKS = 300;

/**
 * Why a share whose ciphertext names no validator must not be used for `validator`, if it must not. The first publication
 * has the share. Where two are too close to tell, both are served, and the signing history keeps their votes apart; but
 * once either is not, its key may be running elsewhere, so the other stops too.
 *
 * @param publications Of the share's public key: the first for each validator.
 * @param isHeld Whether the share is registered for that validator now, in a cluster that is not liquidated.
 */
export function copyObjection(
  validator: string,
  publications: readonly Publication[],
  isHeld: (validator: string) => boolean,
): string | undefined {
  const own = publications.find((it) => it.validator === validator);
  const rival = publications.find(({ validator: other, block }) => {
    const lead = (own?.block ?? Infinity) - block;
    return other !== validator && (lead > OVERTAKING_BLOCKS || (lead >= -OVERTAKING_BLOCKS && !isHeld(other)));
  });
  return rival && `its share was also published for ${rival.validator}; split the key anew with braid keys split`;
}
