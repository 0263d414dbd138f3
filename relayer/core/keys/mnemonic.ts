import { SecretKey } from "@chainsafe/blst";
import { generateMnemonic, mnemonicToSeedSync, validateMnemonic } from "@scure/bip39";
import { wordlist as czech } from "@scure/bip39/wordlists/czech.js";
import { wordlist as english } from "@scure/bip39/wordlists/english.js";
import { wordlist as french } from "@scure/bip39/wordlists/french.js";
import { wordlist as italian } from "@scure/bip39/wordlists/italian.js";
import { wordlist as japanese } from "@scure/bip39/wordlists/japanese.js";
import { wordlist as korean } from "@scure/bip39/wordlists/korean.js";
import { wordlist as portuguese } from "@scure/bip39/wordlists/portuguese.js";
import { wordlist as simplified } from "@scure/bip39/wordlists/simplified-chinese.js";
import { wordlist as spanish } from "@scure/bip39/wordlists/spanish.js";
import { wordlist as traditional } from "@scure/bip39/wordlists/traditional-chinese.js";

const WORDLISTS = [english, czech, french, italian, japanese, korean, portuguese, simplified, spanish, traditional];
const LENGTHS = [12, 15, 18, 21, 24];

export function newMnemonic(): string {
  return generateMnemonic(english, 256);
}

/** BIP-39, in any of its languages. Letter case, line breaks and numbering do not matter. Errors quote no word. */
export function mnemonicToSeed(typed: string, passphrase = ""): Uint8Array {
  const words = typed
    .normalize("NFKD")
    .toLowerCase()
    .split(/[\s\d,;.:)"']+/u)
    .filter(Boolean);
  if (!LENGTHS.includes(words.length))
    throw new Error(`a mnemonic has 12, 15, 18, 21 or 24 words, not ${words.length}`);
  const phrase = words.join(" ");
  if (WORDLISTS.some((list) => validateMnemonic(phrase, list))) return mnemonicToSeedSync(phrase, passphrase);

  const [unknown = []] = WORDLISTS.map((list) =>
    words.flatMap((word, at) => (list.includes(word) ? [] : [at + 1])),
  ).sort((a, b) => a.length - b.length);
  throw new Error(
    unknown.length > 0
      ? `word ${unknown.join(", ")} of the mnemonic is not in the BIP-39 list`
      : "the mnemonic's checksum is wrong: look for a mistyped or misplaced word",
  );
}

/** EIP-2334. The withdrawal key of a validator is the parent of its signing key. */
export function signingPath(index: number): string {
  return `m/12381/3600/${index}/0/0`;
}

/** EIP-2333. */
export function deriveKey(seed: Uint8Array, path: string): SecretKey {
  const steps = path.split("/").slice(1);
  return steps.reduce((key, step) => key.deriveChildEip2333(Number(step)), SecretKey.deriveMasterEip2333(seed));
}
