import { keccak256, MaxUint256 } from "ethers";
import { MerkleTree } from "merkletreejs";
import { toHex } from "../common/bytes.js";

/** Everything an account has earned since the first round, in wei. */
export interface Entitlement {
  address: string;
  amount: bigint;
}

export interface Claim extends Entitlement {
  /** Sibling hashes from the leaf to the root. */
  proof: string[];
}

/** The published form of a tree, which existing claim pages read. */
export interface TreeFile {
  root: string;
  data: { address: string; amount: string; proof: string[] }[];
}

const ADDRESS = /^0x[0-9a-fA-F]{40}$/;

/** Ordering each pair lets the contract check a proof without knowing the leaf's position. */
const LAYOUT = { sortPairs: true };

function hash(bytes: Uint8Array): Buffer {
  return Buffer.from(keccak256(bytes).slice(2), "hex");
}

/** Hashed once. A leaf has 52 bytes and an inner node 64, so neither can be passed off as the other. */
function leafOf({ address, amount }: Entitlement): Buffer {
  if (!ADDRESS.test(address)) throw new Error(`${address} is not an address`);
  if (amount < 0n || amount > MaxUint256) throw new Error(`the amount of ${address} does not fit in 256 bits`);
  return hash(Buffer.from(address.slice(2) + amount.toString(16).padStart(64, "0"), "hex"));
}

/** The Merkle tree of cumulative rewards. Leaves keep the order given, so the order is part of the root. */
export class RewardTree {
  readonly root: string;
  readonly total: bigint;
  private readonly tree: MerkleTree;
  private readonly positions = new Map<string, number>();

  constructor(readonly entitlements: readonly Entitlement[]) {
    if (entitlements.length === 0) throw new Error("a tree needs at least one recipient");
    for (const [position, { address }] of entitlements.entries()) {
      // The contract keeps one claimed figure for each account, so a second leaf would never be paid in full.
      if (this.positions.has(address.toLowerCase())) throw new Error(`${address} is listed twice`);
      this.positions.set(address.toLowerCase(), position);
    }
    this.tree = new MerkleTree(entitlements.map(leafOf), hash, LAYOUT);
    this.root = toHex(this.tree.getRoot());
    this.total = entitlements.reduce((sum, { amount }) => sum + amount, 0n);
  }

  amountOf(address: string): bigint | undefined {
    return this.entitlements[this.positions.get(address.toLowerCase()) ?? -1]?.amount;
  }

  claimOf(address: string): Claim | undefined {
    const position = this.positions.get(address.toLowerCase());
    if (position === undefined) return undefined;
    const entitlement = this.entitlements[position];
    return entitlement && { ...entitlement, proof: this.proofAt(position) };
  }

  toJSON(): TreeFile {
    return { root: this.root, data: [...this.entries()] };
  }

  *entries(): Generator<TreeFile["data"][number]> {
    for (const [position, { address, amount }] of this.entitlements.entries()) {
      yield { address, amount: amount.toString(), proof: this.proofAt(position) };
    }
  }

  private proofAt(position: number): string[] {
    return this.tree.getProof(this.tree.getLeaf(position), position).map(({ data }) => toHex(data));
  }
}

/** The check that the distributor makes. */
export function verifyClaim(root: string, claim: Claim): boolean {
  return MerkleTree.verify(claim.proof, leafOf(claim), root, hash, LAYOUT);
}
