import { join } from "node:path";
import { required } from "../core/common/errors.js";
import { apiUrlOf } from "./operators.js";
import type { Devnet } from "./stage.js";

/** What a user needs in order to try things by hand. */
export function directions(devnet: Devnet): string[] {
  const { accounts, operators, funded, deployment, folder } = devnet;
  const account = (name: string): string => `${accounts.get(name).wallet.address}  ${accounts.get(name).keystore}`;
  const rows: [string, string][] = [
    ["Web page", apiUrlOf(required(operators[0], "operator"))],
    ["Execution node", `${devnet.executionUrl}  (chain id ${deployment.chainId})`],
    ["Beacon node", devnet.beacon.url],
    ...operators.map((operator): [string, string] => [
      `Operator ${operator.id} API`,
      `${apiUrlOf(operator)}/v1/node/health`,
    ]),
    ["Contracts", devnet.deploymentFile],
    ["Governance", account("governance")],
    ["Staker", account("staker")],
    ["Password file", accounts.passwordFile],
    ["Logs", devnet.supervisor.logDir],
  ];
  const cluster = `--owner ${funded.account.wallet.address} --operators ${funded.operatorIds.join(",")}`;
  return [
    "",
    ...rows.map(([name, value]) => `  ${name.padEnd(15)} ${value}`),
    "",
    "In another terminal, try:",
    `  export BRAID_CONFIG=${join(folder, "braid.yaml")}`,
    `  npx braid cluster status ${cluster}`,
    "",
    "Each line below counts the distributed validators' duties, as the beacon chain recorded them.",
  ];
}
