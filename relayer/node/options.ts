import type { BaseWallet } from "ethers";
import type { Clock } from "../core/common/clock.js";
import type { Logger } from "../core/common/log.js";
import type { OperatorPrivateKey } from "../core/keys/operator-key.js";
import type { Deployment } from "../io/chain/deployment.js";
import type { Listen } from "../io/http/server.js";
import type { NetworkOptions } from "../io/p2p/network.js";
import type { DutySettings } from "../services/duties/service.js";

export interface NodeOptions {
  deployment: Deployment;
  dataDir: string;
  executionUrls: readonly string[];
  beaconUrls: readonly string[];
  /** Absent for a node that only listens. */
  operatorKey: OperatorPrivateKey | undefined;
  duties: DutySettings;
  p2p: Omit<NetworkOptions, "privateKey" | "domain" | "clock" | "log">;
  api: Listen;
  /** Present if it takes part in key ceremonies. */
  ceremonies: Listen | undefined;
  followDistance: number;
  /** How long the outcomes of this operator's duties, and the exporter's records, are kept. */
  retainEpochs: number;
  runwayWarningDays: number;
  /** Whether to follow and record every committee. */
  exporter: boolean;
  /** Present for a member of the reward oracle. */
  oracle: { planFile: string; wallet: BaseWallet; peerUrls: readonly string[] } | undefined;
  /** Oracle members' APIs, from which the page gets reward proofs. */
  proofUrls: readonly string[];
  clock: Clock;
  log: Logger;
}
