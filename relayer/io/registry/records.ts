// What the registry stores. Times are the Unix seconds of a block. A change of shape needs a migration in schema.ts.
import { z } from "zod";

const amount = z.string().transform(BigInt);
const operatorIds = z.array(z.int()).readonly();
const feeIndex = { fee: amount, index: amount, indexBlock: z.int() };

export const operatorSchema = z.object({
  id: z.int(),
  owner: z.string(),
  /** Absent if the key field was malformed or already taken. The contract bills for such an operator all the same. */
  key: z.string().optional(),
  removed: z.boolean(),
  ...feeIndex,
});

export const clusterSchema = z.object({
  id: z.string(),
  owner: z.string(),
  operatorIds,
  validatorCount: z.int(),
  networkFeeIndex: amount,
  index: amount,
  active: z.boolean(),
  balance: amount,
  /** Registrations less removals, counted event by event. It differs from `validatorCount` only if a log is missing. */
  counted: z.int(),
  /** 0 if it never was. */
  reactivatedAt: z.int(),
});

/** An accepted registration. Its block and log index locate its shares. */
export const registrationSchema = z.object({
  clusterId: z.string(),
  committeeId: z.string(),
  operatorIds,
  block: z.int(),
  logIndex: z.int(),
  time: z.int(),
});

export const ownerSchema = z.object({
  nonce: z.int(),
  feeRecipient: z.object({ address: z.string(), changedAt: z.int() }).optional(),
});

export const parametersSchema = z.object({
  network: z.object(feeIndex),
  thresholdPeriod: amount,
  minimumCollateral: amount,
});

export type Operator = Readonly<z.output<typeof operatorSchema>>;
export type Cluster = Readonly<z.output<typeof clusterSchema>>;
export type Registration = Readonly<z.output<typeof registrationSchema>>;
export type Owner = Readonly<z.output<typeof ownerSchema>>;
