import { readFileSync } from "node:fs";
import type { ArtifactManager } from "hardhat/types/artifacts";
import { z } from "zod";
import { required } from "../relayer/core/common/errors.js";
import { readJson } from "../relayer/io/files/json.js";
import { packageFile } from "../relayer/io/files/package-file.js";

/** Each stored value's type and place, by its path, such as `_operators[uint64].owner`. */
export type Layout = Record<string, string>;

const variable = z.object({ label: z.string(), slot: z.string(), offset: z.int(), type: z.string() });
const type = z.object({
  label: z.string(),
  members: z.array(variable).optional(),
  key: z.string().optional(),
  value: z.string().optional(),
});
const storageLayout = z.object({ storage: z.array(variable), types: z.record(z.string(), type) });
const buildOutput = z.object({
  output: z.object({ contracts: z.record(z.string(), z.record(z.string(), z.looseObject({}))) }),
});

function flatten({ storage, types }: z.output<typeof storageLayout>): Layout {
  const layout: Layout = {};
  // `slots` has the variable's slot, and then its slot within the value of each mapping on the way.
  const visit = (path: string, typeId: string, slots: bigint[], offset: number): void => {
    const { label, members, key, value } = required(types[typeId], "type");
    if (key !== undefined && value !== undefined) {
      visit(`${path}[${required(types[key], "type").label}]`, value, [...slots, 0n], 0);
    } else if (members) {
      for (const member of members) {
        const slot = required(slots.at(-1), "slot") + BigInt(member.slot);
        visit(`${path}.${member.label}`, member.type, slots.with(-1, slot), member.offset);
      }
    } else {
      layout[path] = `${label} in slot ${slots.map((slot) => `0x${slot.toString(16)}`).join("/")} at byte ${offset}`;
    }
  };
  for (const { label, type, slot, offset } of storage) visit(label, type, [BigInt(slot)], offset);
  return layout;
}

export async function compiledLayout(artifacts: ArtifactManager, name: string): Promise<Layout> {
  const { buildInfoId, inputSourceName } = await artifacts.readArtifact(name);
  const file = required(await artifacts.getBuildInfoOutputPath(required(buildInfoId, "build id")), "build output");
  const { contracts } = buildOutput.parse(JSON.parse(readFileSync(file, "utf8"))).output;
  return flatten(storageLayout.parse(contracts[required(inputSourceName, "source")]?.[name]?.storageLayout));
}

export function recordedLayout(): Layout {
  const schema = z.object({ version: z.literal(1), layout: z.record(z.string(), z.string()) });
  return readJson(packageFile("deployments/storage-layout.json"), schema).layout;
}

/** Why code with the layout `next` would misread what `recorded` stored. Additions do no harm. */
export function layoutBreaks(recorded: Layout, next: Layout): string[] {
  return Object.entries(recorded).flatMap(([path, place]) =>
    next[path] === place ? [] : [`${path} was ${place}, and is now ${next[path] ?? "gone"}`],
  );
}
