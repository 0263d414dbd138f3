import type { ContractTransaction, Provider } from "ethers";
import { QuorumOracle__factory, type QuorumOracle } from "../../../typechain/index.js";
import type { OracleDomain, OracleReport } from "./report.js";

export interface OracleMember {
  operatorId: number;
  signer: string;
}

export interface OracleConfig {
  version: number;
  /** Ascending by operator id. */
  members: readonly OracleMember[];
  /** Signatures needed on chain. Consensus has a quorum of its own, which follows from the number of members. */
  quorum: number;
}

export class OracleContract {
  private readonly contract: QuorumOracle;

  constructor(
    readonly domain: OracleDomain,
    provider: Provider,
  ) {
    this.contract = QuorumOracle__factory.connect(domain.address, provider);
  }

  async config(): Promise<OracleConfig> {
    const { version, members, required } = await this.contract.getConfig();
    return {
      version: Number(version),
      members: members.map(({ operatorId, signer }) => ({ operatorId: Number(operatorId), signer })),
      quorum: Number(required),
    };
  }

  async lastRound(consumer: string): Promise<number> {
    return Number(await this.contract.lastRound(consumer));
  }

  submission(
    { consumer, round, payload }: OracleReport,
    signatures: readonly Uint8Array[],
  ): Promise<ContractTransaction> {
    return this.contract.submit.populateTransaction(consumer, round, payload, [...signatures]);
  }
}
