// The route of a block request under Gloas. Lodestar 1.46 defines the GET that was withdrawn; the standard has a POST.
import { ByteListType, ContainerType } from "@chainsafe/ssz";
import { routes } from "@lodestar/api";
import type { ChainForkConfig } from "@lodestar/config";
import { ssz } from "@lodestar/types";
import { z } from "zod";
import { validate } from "../../../io/files/validate.js";

type Withdrawn = routes.validator.Endpoints["produceBlockV4"];
type Request = Withdrawn["request"] & { body: unknown };

export interface BuilderConfig {
  minBid: bigint;
  builderBoostFactor: bigint;
  /** Builders to be asked by URL. The chain has none, so their entries are not read. */
  builders: { length: number };
}

export type BlockRequestRoutes = Record<
  "produceBlockV4",
  Omit<Withdrawn, "args"> & { args: Withdrawn["args"] & { builderConfig: BuilderConfig } }
>;

const uint64 = z
  .string()
  .regex(/^\d{1,20}$/, "must be a whole number in a string")
  .transform(BigInt)
  .refine((value) => value < 2n ** 64n, "must fit 64 bits");
const asJson = z
  .object({ min_bid: uint64, builder_boost_factor: uint64, builders: z.array(z.unknown()) })
  .transform((it) => ({ minBid: it.min_bid, builderBoostFactor: it.builder_boost_factor, builders: it.builders }));
const asSsz = new ContainerType({
  minBid: ssz.Gwei,
  builderBoostFactor: ssz.UintBn64,
  builders: new ByteListType(1 << 20),
});

export function blockRequestDefinitions(config: ChainForkConfig): Record<keyof BlockRequestRoutes, unknown> {
  const withdrawn = routes.validator.getDefinitions(config).produceBlockV4;
  const { parseReq, schema } = withdrawn.req;
  // Lodestar does not export its names for schemas, so that of a required object is taken from a route that has one.
  const { body } = routes.beacon.getDefinitions(config).publishBlockV2.req.schema;
  const req = {
    parseReqJson: (request: Request) => ({
      ...parseReq(request),
      builderConfig: validate("body", asJson, request.body),
    }),
    parseReqSsz: (request: Request) => ({
      ...parseReq(request),
      builderConfig: asSsz.deserialize(request.body as Uint8Array),
    }),
    schema: { ...schema, body },
  };
  return { produceBlockV4: { ...withdrawn, method: "POST", req } };
}
