import { join } from "node:path";

/** The files of a node's data folder. Only the signing history cannot be rebuilt. */
export function dataFiles(
  dataDir: string,
): Record<"history" | "registry" | "outcomes" | "exporter" | "networkKey", string> {
  return {
    history: join(dataDir, "signing-history.sqlite"),
    registry: join(dataDir, "registry.sqlite"),
    outcomes: join(dataDir, "outcomes.sqlite"),
    exporter: join(dataDir, "exporter.sqlite"),
    networkKey: join(dataDir, "network-key.json"),
  };
}
