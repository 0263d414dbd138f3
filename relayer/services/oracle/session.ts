import type { BaseWallet } from "ethers";
import { equalBytes } from "../../core/common/bytes.js";
import type { Cancel } from "../../core/common/clock.js";
import type { Logger } from "../../core/common/log.js";
import { NO_DATA } from "../../core/protocol/envelope.js";
import { Agreement, type AgreementOptions } from "./agreement.js";
import type { OracleConfig } from "./contract.js";
import { reportDigest, reportSigner, signReport, type OracleDomain, type OracleReport } from "./report.js";
import type { Statement } from "./wire.js";

export interface SessionOptions extends Omit<AgreementOptions, "onProgress"> {
  domain: OracleDomain;
  consumer: string;
  config: OracleConfig;
  wallet: BaseWallet;
  log: Logger;
  /** Runs the finding's `report` within the plug-in's deadline. */
  report: (outcome: unknown) => Promise<Uint8Array>;
  send: (statement: Statement) => void;
  /** Called once, when a quorum has signed. */
  onCertified: (report: OracleReport, signatures: Uint8Array[]) => void;
}

/** One member's part in one round: agree, sign, and gather a quorum of signatures. */
export class ReportSession {
  readonly round: number;
  /** When a quorum's signatures were in hand. */
  certifiedAt: number | undefined;

  /** The work on the decided outcome, once it has begun. It never rejects. */
  reporting: Promise<void> | undefined;

  private readonly agreement: Agreement;
  private reportFailure: { error: unknown } | undefined;
  private readonly ended = new AbortController();
  private signed: { report: OracleReport; digest: string } | undefined;
  /** By operator id. They can be checked only once the report is known. */
  private readonly offered = new Map<number, Uint8Array>();
  private readonly verified = new Map<number, Uint8Array>();
  private cancelAnnouncement: Cancel | undefined;

  constructor(private readonly options: SessionOptions) {
    this.round = options.round;
    this.agreement = new Agreement({ ...options, onProgress: () => this.uponProgress() });
  }

  get over(): AbortSignal {
    return this.ended.signal;
  }

  get failure(): { error: unknown } | undefined {
    return this.agreement.failure ?? this.reportFailure;
  }

  get hasBegun(): boolean {
    return this.agreement.hasBegun;
  }

  get hasSigned(): boolean {
    return this.signed !== undefined;
  }

  /** What the round is waiting for, in words for the log. */
  get obstacle(): string {
    const { decided, obstacle } = this.agreement;
    if (this.certifiedAt !== undefined) return "a quorum has signed, and no transaction has gone through";
    if (this.signed) return `${this.verified.size} of the ${this.options.config.quorum} signatures needed are in`;
    if (decided) return decided.refusal ?? "the outcome is agreed, and its report is being worked out";
    return obstacle ?? "too few members have voted";
  }

  start(): void {
    this.announceIn(0);
    this.agreement.start();
  }

  stop(): void {
    this.ended.abort();
    this.cancelAnnouncement?.();
    this.agreement.stop();
  }

  receive(sender: number, statement: Statement): void {
    if (statement.round !== this.round || sender === this.options.signer.operatorId) return;
    this.agreement.receive(sender, statement);
    const signature = statement.reportSignature;
    if (equalBytes(signature, this.offered.get(sender) ?? NO_DATA)) return;
    this.offered.set(sender, signature);
    this.count(sender, signature);
  }

  private uponProgress(): void {
    this.announceIn(0);
    const { decided } = this.agreement;
    if (!decided || this.reporting) return;
    const { report, log } = this.options;
    if (decided.refusal !== undefined) {
      log.error({ reason: decided.refusal }, "refusing the decided outcome");
      return;
    }
    log.info({ turn: this.agreement.turn }, "agreed on the outcome");
    this.reporting = report(decided.outcome)
      .then((payload) => this.sign(payload))
      .catch((error: unknown) => void (this.reportFailure = { error }));
  }

  private sign(payload: Uint8Array): void {
    if (this.over.aborted) return;
    const { domain, consumer, config, wallet, signer, log } = this.options;
    const report = { consumer, round: this.round, configVersion: config.version, payload };
    this.signed = { report, digest: reportDigest(domain, report) };
    this.verified.set(signer.operatorId, signReport(wallet, this.signed.digest));
    log.info({ digest: this.signed.digest }, "signed the report");
    this.announceIn(0);
    for (const [sender, signature] of this.offered) this.count(sender, signature);
  }

  private count(sender: number, signature: Uint8Array): void {
    const { config, slots, onCertified } = this.options;
    if (!this.signed || this.certifiedAt !== undefined) return;
    const member = config.members.find(({ operatorId }) => operatorId === sender);
    if (!member || reportSigner(this.signed.digest, signature) !== member.signer) return;
    this.verified.set(sender, signature);
    if (this.verified.size < config.quorum) return;
    this.certifiedAt = slots.clock.now();
    onCertified(this.signed.report, [...this.verified.values()]);
  }

  /** Going through a timer puts all the votes that one packet prompts into one reply. */
  private announceIn(ms: number): void {
    const { slots, signer, send } = this.options;
    this.cancelAnnouncement?.();
    this.cancelAnnouncement = slots.clock.at(slots.clock.now() + ms, () => {
      this.announceIn(slots.timing.slotMs);
      const { observation, votes } = this.agreement;
      send({ round: this.round, observation, votes, reportSignature: this.verified.get(signer.operatorId) ?? NO_DATA });
    });
  }
}
