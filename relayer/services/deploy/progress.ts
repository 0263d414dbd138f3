import { existsSync, rmSync } from "node:fs";
import { z } from "zod";
import { UserError } from "../../core/common/errors.js";
import { address, integer } from "../../core/common/fields.js";
import { readJson } from "../../io/files/json.js";
import { replaceFile, toJson } from "../../io/files/write.js";

const creationSchema = z.strictObject({
  deployer: address,
  nonce: integer(),
  /** The head when it was sent. */
  afterBlock: integer(),
  /** Of the code and its arguments. */
  dataHash: z.string(),
});

const schema = z.strictObject({
  version: z.literal(1, "must be 1, the only version of this file that this release reads"),
  chainId: integer(1),
  creations: z.record(z.string(), creationSchema),
});

export type Creation = z.output<typeof creationSchema>;

/** The contracts that a deployment has begun to create, by name. */
export interface DeploymentProgress {
  get(name: string): Creation | undefined;
  set(name: string, creation: Creation): void;
}

/** Progress that survives an interruption. */
export class ProgressFile implements DeploymentProgress {
  private readonly content: z.output<typeof schema>;

  constructor(
    private readonly file: string,
    chainId: number,
  ) {
    this.content = existsSync(file) ? readJson(file, schema) : { version: 1, chainId, creations: {} };
    if (this.content.chainId !== chainId) {
      throw new UserError(`${file}: chainId: is ${this.content.chainId}, and this deployment is for chain ${chainId}`);
    }
  }

  get(name: string): Creation | undefined {
    return this.content.creations[name];
  }

  set(name: string, creation: Creation): void {
    this.content.creations[name] = creation;
    replaceFile(this.file, toJson(this.content));
  }

  remove(): void {
    rmSync(this.file, { force: true });
  }
}
