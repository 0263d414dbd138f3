export interface KnownChain {
  name: string;
  /** The genesis fork version, as lower-case hex with `0x`. Deposits and builder registrations are signed under it. */
  forkVersion: string;
  chainId: number;
  /** Unix seconds. */
  genesisTime: number;
}

export const CHAINS: readonly KnownChain[] = [
  { name: "mainnet", forkVersion: "0x00000000", chainId: 1, genesisTime: 1_606_824_023 },
  { name: "hoodi", forkVersion: "0x10000910", chainId: 560_048, genesisTime: 1_742_213_400 },
  { name: "sepolia", forkVersion: "0x90000069", chainId: 11_155_111, genesisTime: 1_655_733_600 },
  { name: "holesky", forkVersion: "0x01017000", chainId: 17_000, genesisTime: 1_695_902_400 },
  { name: "goerli", forkVersion: "0x00001020", chainId: 5, genesisTime: 1_616_508_000 },
  { name: "gnosis", forkVersion: "0x00000064", chainId: 100, genesisTime: 1_638_993_340 },
  { name: "devnet", forkVersion: "0x00b4a1d0", chainId: 31_337, genesisTime: 0 },
];

/** By name, or by genesis fork version with or without `0x`. */
export function findChain(nameOrVersion: string): KnownChain {
  const wanted = nameOrVersion.trim().toLowerCase();
  const chain = CHAINS.find(({ name, forkVersion }) => [name, forkVersion, forkVersion.slice(2)].includes(wanted));
  if (chain) return chain;
  throw new Error(`"${wanted.slice(0, 40)}" is none of the known chains: ${CHAINS.map(({ name }) => name).join(", ")}`);
}
