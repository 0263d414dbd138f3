import { statSync } from "node:fs";
import { systemClock as clock } from "../../core/common/clock.js";
import { errorMessage } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import type { OperatorPublicKey } from "../../core/keys/operator-key.js";
import { deploymentSchema } from "../../io/chain/deployment.js";
import { readJson } from "../../io/files/json.js";
import { readOperatorKey } from "../../io/files/key-files.js";
import { dataFiles } from "../../node/data-folder.js";
import { checkBeacon } from "../../node/doctor/beacon.js";
import { checkExecution } from "../../node/doctor/execution.js";
import { fault, ok, warning, type Diagnosis } from "../../node/doctor/finding.js";
import { checkRunning } from "../../node/doctor/running.js";
import { printResult } from "../shared/output.js";
import { obtainPassword } from "../shared/password.js";
import type { NodeSettings } from "./flags.js";

const OTHERS_MAY_READ = 0o004;

async function checkKey(settings: NodeSettings): Promise<{ findings: Diagnosis[]; key?: OperatorPublicKey }> {
  const { operatorKey: file, operatorPasswordFile: passwordFile, exporter } = settings;
  if (file === undefined) {
    return {
      findings: [
        exporter ? ok("key", "an exporter needs none") : fault("key", "there is none", "run `braid node init`"),
      ],
    };
  }
  try {
    const { publicKey: key } = await readOperatorKey(file, () => obtainPassword(file, passwordFile));
    const exposed = [passwordFile ?? []].flat().filter((path) => statSync(path).mode & OTHERS_MAY_READ);
    const warnings = exposed.map((path) => warning("key", `any user can read ${path}`, "restrict it with `chmod 600`"));
    return { key, findings: [ok("key", `${file} decrypts`), ...warnings] };
  } catch (error) {
    return { findings: [fault("key", errorMessage(error), "correct --operator-key and --operator-password-file")] };
  }
}

export async function runDoctor(settings: NodeSettings, json: boolean): Promise<void> {
  const deployment = readJson(settings.deployment, deploymentSchema, 2 ** 20);
  const log = createLogger("silent");
  const { findings: ofKey, key } = await checkKey(settings);
  const expect = { depositChainId: deployment.chainId };
  const peers = { staticPeers: settings.peer ?? [], hasBootNodes: settings.bootNode !== undefined };
  const findings = [
    ...ofKey,
    ...(await checkExecution({ urls: settings.executionUrl, clock, log }, deployment, key)),
    ...(await checkBeacon({ urls: settings.beaconUrl, expect, clock, log }, dataFiles(settings.dataDir).history)),
    ...(await checkRunning({ host: settings.apiHost, port: settings.apiPort }, peers)),
  ];
  const healthy = findings.every(({ result }) => result !== "fault");
  const words = findings.flatMap(({ check, result, detail, mend }) => [
    `${(result === "fault" ? "FAULT" : result).padEnd(9)}${check.padEnd(18)}${detail}`,
    ...(mend === undefined ? [] : [`${" ".repeat(27)}To mend: ${mend}`]),
  ]);
  printResult(json, { healthy, findings }, words);
  if (!healthy) process.exitCode = 1;
}
