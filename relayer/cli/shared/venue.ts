import { join } from "node:path";
import { systemClock as clock } from "../../core/common/clock.js";
import type { ShareHolder } from "../../core/keys/shares.js";
import { readOperatorList, type ListedOperator } from "../../io/files/operator-list.js";
import { createFile, createFolder, toJson, type Files } from "../../io/files/write.js";
import { CeremonyAborted, type Initiator } from "../../services/ceremony/initiator.js";
import { PATIENCE } from "../../services/ceremony/link.js";
import { ceremonyName } from "../../services/ceremony/output.js";
import { evidenceFile } from "../../services/ceremony/verify.js";
import { Lookup } from "./lookup.js";

interface VenueSettings {
  endpoints: string | undefined;
  operators?: number[] | undefined;
  out: string;
  deployment: string | undefined;
  executionUrl: string[] | undefined;
}

/** What every ceremony command works with: the operators, the chain if there is one, and the place for the results. */
export class Venue implements Disposable {
  readonly listed: ListedOperator[];
  readonly lookup: Lookup;
  readonly initiator: Initiator;

  constructor(private readonly settings: VenueSettings) {
    this.listed = settings.endpoints === undefined ? [] : readOperatorList(settings.endpoints);
    this.lookup = new Lookup(settings);
    const urls = new Map(this.listed.flatMap(({ id, url }) => (url === undefined ? [] : [[id, url] as const])));
    this.initiator = {
      ...PATIENCE,
      clock,
      urls,
      isSigned: this.lookup.isSigned,
      warn: (message) => console.error(message),
    };
  }

  committee(): Promise<ShareHolder[]> {
    const { operators, endpoints = "" } = this.settings;
    return this.lookup.committee(
      operators ? "--operators" : endpoints,
      operators ?? this.listed.map(({ id }) => id),
      this.listed,
    );
  }

  /** Gives the new folder. */
  save(files: Files): string {
    const folder = join(this.settings.out, ceremonyName(new Date()));
    createFolder(folder, files);
    return folder;
  }

  async keepingEvidence<T>(ceremony: Promise<T>): Promise<T> {
    try {
      return await ceremony;
    } catch (error) {
      if (error instanceof CeremonyAborted && error.abort.evidence) {
        const file = join(this.settings.out, `${ceremonyName(new Date())}-evidence.json`);
        createFile(file, toJson(evidenceFile(error.request, error.abort.evidence)));
        error.message += ` Anyone can check this with: braid ceremony verify ${file}`;
      }
      throw error;
    }
  }

  [Symbol.dispose](): void {
    this.lookup[Symbol.dispose]();
  }
}
