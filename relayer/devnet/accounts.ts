import { join } from "node:path";
import { encryptKeystoreJsonSync, HDNodeWallet, Wallet, type Provider } from "ethers";
import { createFile } from "../io/files/write.js";

/** Hardhat's published test mnemonic, whose first twenty accounts its EVM funds. */
const MNEMONIC = "test test test test test test test test test test test junk";
const ROOT = HDNodeWallet.fromPhrase(MNEMONIC, "", "m/44'/60'/0'/0");
const NAMES = [
  "governance",
  "staker",
  "late-payer",
  "liquidator",
  "operator-1",
  "operator-2",
  "operator-3",
  "operator-4",
  "operator-5",
  "home-staker",
  "pool-staker",
  "pool-operator",
  "maintainer",
];

/** For every key file of the development network. It protects nothing. */
export const PASSWORD = "braid devnet";

export interface DevAccount {
  wallet: Wallet;
  keystore: string;
}

/** The development network's funded accounts, each with a keystore file for use with `braid` commands. */
export class Accounts {
  readonly passwordFile: string;
  private readonly opened = new Map<string, DevAccount>();

  constructor(
    private readonly folder: string,
    private readonly provider: Provider,
  ) {
    this.passwordFile = join(folder, "password.txt");
    createFile(this.passwordFile, PASSWORD);
  }

  /** All that a genesis must fund. */
  static addresses(): string[] {
    return NAMES.map((_, at) => ROOT.deriveChild(at).address);
  }

  get(name: string): DevAccount {
    const account = this.opened.get(name) ?? this.create(name);
    this.opened.set(name, account);
    return account;
  }

  private create(name: string): DevAccount {
    if (!NAMES.includes(name)) throw new Error(`no account is named ${name}`);
    const { address, privateKey } = ROOT.deriveChild(NAMES.indexOf(name));
    const keystore = join(this.folder, `${name}.json`);
    createFile(keystore, encryptKeystoreJsonSync({ address, privateKey }, PASSWORD, { scrypt: { N: 2 ** 10 } }));
    return { wallet: new Wallet(privateKey, this.provider), keystore };
  }
}
