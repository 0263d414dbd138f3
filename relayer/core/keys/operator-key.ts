import {
  constants,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  hkdfSync,
  privateDecrypt,
  publicEncrypt,
  randomInt,
  sign,
  timingSafeEqual,
  verify,
  type KeyObject,
} from "node:crypto";
import { AbiCoder, getBytes, toUtf8Bytes, toUtf8String, type BytesLike } from "ethers";

const MODULUS_BITS = 2048;
const PUBLIC_LABEL = "RSA PUBLIC KEY";
const PUBLIC_PEM = /^\s*-----BEGIN (?:RSA )?PUBLIC KEY-----([A-Za-z0-9+/=\s]+)-----END (?:RSA )?PUBLIC KEY-----\s*$/;

/** The length of a signature and of a ciphertext. */
export const RSA_BYTES = MODULUS_BITS / 8;

const BLOCK_TYPE = Uint8Array.of(0, 2);
const LEAST_RANDOM_BYTES = 64;

function checkSize(key: KeyObject): KeyObject {
  // Counted in bytes: some generators give a modulus of 2047 bits, and registered operators have such keys.
  if (key.asymmetricKeyType !== "rsa" || Math.ceil((key.asymmetricKeyDetails?.modulusLength ?? 0) / 8) !== RSA_BYTES) {
    throw new Error(`not an RSA-${MODULUS_BITS} key`);
  }
  return key;
}

/** An operator's identity: it checks the operator's messages and encrypts key shares to it. */
export class OperatorPublicKey {
  constructor(private readonly key: KeyObject) {}

  /** Reads the operator key string: base64 of a PEM text. */
  static fromString(text: string): OperatorPublicKey {
    const body = PUBLIC_PEM.exec(Buffer.from(text, "base64").toString("latin1"))?.[1];
    if (body === undefined)
      throw new Error("not an operator key: expected base64 of a PEM text, starting LS0tLS1CRUdJTi");
    let key: KeyObject;
    try {
      // The label says PKCS#1 but the content is SubjectPublicKeyInfo, so the PEM cannot be loaded as it is.
      key = createPublicKey({ key: Buffer.from(body, "base64"), format: "der", type: "spki" });
    } catch {
      throw new Error("not an operator key: the PEM text is damaged");
    }
    return new OperatorPublicKey(checkSize(key));
  }

  /** The canonical operator key string, 612 characters. */
  toString(): string {
    const pem = this.key.export({ format: "pem", type: "spki" }).toString().replaceAll("PUBLIC KEY", PUBLIC_LABEL);
    return Buffer.from(pem).toString("base64");
  }

  verify(message: Uint8Array, signature: Uint8Array): boolean {
    return verify("sha256", message, this.key, signature);
  }

  /** RSASSA-PSS with SHA-256 and a salt of any length, which ceremonies use. */
  verifyPss(message: Uint8Array, signature: Uint8Array): boolean {
    return verify("sha256", message, { key: this.key, padding: constants.RSA_PKCS1_PSS_PADDING }, signature);
  }

  encrypt(plaintext: Uint8Array): Uint8Array {
    return new Uint8Array(publicEncrypt({ key: this.key, padding: constants.RSA_PKCS1_PADDING }, plaintext));
  }

  /** RSAES-PKCS1-v1_5 whose padding begins with `label`, which must have no zero byte. Any decrypter reads it as usual. */
  encryptLabelled(plaintext: Uint8Array, label: Uint8Array): Uint8Array {
    const length = RSA_BYTES - 3 - label.length - plaintext.length;
    if (length < LEAST_RANDOM_BYTES) throw new Error("the plaintext leaves too little room for padding");
    const random = Uint8Array.from({ length }, () => randomInt(1, 256));
    const block = Buffer.concat([BLOCK_TYPE, label, random, Uint8Array.of(0), plaintext]);
    return new Uint8Array(publicEncrypt({ key: this.key, padding: constants.RSA_NO_PADDING }, block));
  }
}

export class OperatorPrivateKey {
  readonly publicKey: OperatorPublicKey;
  readonly #key: KeyObject;

  private constructor(key: KeyObject) {
    this.#key = checkSize(key);
    this.publicKey = new OperatorPublicKey(createPublicKey(key));
  }

  static generate(): OperatorPrivateKey {
    return new OperatorPrivateKey(generateKeyPairSync("rsa", { modulusLength: MODULUS_BITS }).privateKey);
  }

  static fromPem(pem: string): OperatorPrivateKey {
    return new OperatorPrivateKey(createPrivateKey(pem));
  }

  toPem(): string {
    return this.#key.export({ format: "pem", type: "pkcs1" }).toString();
  }

  /** RSASSA-PKCS1-v1_5 with SHA-256. */
  sign(message: Uint8Array): Uint8Array {
    return new Uint8Array(sign("sha256", message, this.#key));
  }

  signPss(message: Uint8Array): Uint8Array {
    return new Uint8Array(sign("sha256", message, { key: this.#key, padding: constants.RSA_PKCS1_PSS_PADDING }));
  }

  /** 32 bytes that only this key gives for `purpose`, so that the key's back-up covers them too. */
  derive(purpose: string): Uint8Array {
    const der = this.#key.export({ format: "der", type: "pkcs1" });
    return new Uint8Array(hkdfSync("sha256", der, "braid operator key", purpose, 32));
  }

  /** RSAES-PKCS1-v1_5. Bad padding yields pseudo-random bytes and no error (implicit rejection): check the result. */
  decrypt(ciphertext: Uint8Array): Uint8Array {
    return new Uint8Array(privateDecrypt({ key: this.#key, padding: constants.RSA_PKCS1_PADDING }, ciphertext));
  }

  /**
   * The rest of the padding and the plaintext, if the padding begins with `label`. With a long label, a ciphertext that was
   * tampered with has no chance of that, so the answer says nothing of its padding.
   */
  decryptLabelled(
    ciphertext: Uint8Array,
    label: Uint8Array,
  ): { padding: Uint8Array; plaintext: Uint8Array } | undefined {
    const block = privateDecrypt({ key: this.#key, padding: constants.RSA_NO_PADDING }, ciphertext);
    const start = Buffer.concat([BLOCK_TYPE, label]);
    if (!timingSafeEqual(block.subarray(0, start.length), start)) return undefined;
    const end = block.indexOf(0, start.length);
    return { padding: block.subarray(start.length, end), plaintext: block.subarray(end + 1) };
  }
}

/** The `publicKey` argument of `registerOperator`: the key string, ABI-encoded once more. */
export function encodeOnChainKey(keyString: string): string {
  return AbiCoder.defaultAbiCoder().encode(["bytes"], [toUtf8Bytes(keyString)]);
}

/** The key string in an `OperatorAdded` event. Throws if the field is not encoded as `encodeOnChainKey` does. */
export function decodeOnChainKey(field: BytesLike): string {
  return toUtf8String(getBytes(String(AbiCoder.defaultAbiCoder().decode(["bytes"], field)[0])));
}
