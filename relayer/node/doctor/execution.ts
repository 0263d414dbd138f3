import { errorMessage } from "../../core/common/errors.js";
import { encodeOnChainKey, type OperatorPublicKey } from "../../core/keys/operator-key.js";
import type { Deployment } from "../../io/chain/deployment.js";
import { ExecutionProvider, type ExecutionOptions } from "../../io/chain/execution/provider.js";
import { connectNetwork, type NetworkContracts } from "../../io/chain/network/network.js";
import { judgeEndpoints } from "./endpoints.js";
import { fault, ok, type Diagnosis } from "./finding.js";

const TIMEOUT_MS = 5000;
/** 25 slots of a public network without a block. */
const OLD_AFTER_SECONDS = 300;
const OLD_HEAD_MEND = "check that it has a beacon node, that both have peers, and that this machine's clock is right";

function inWords(seconds: number): string {
  const [unit, length] = seconds >= 2 * 86_400 ? ["days", 86_400] : seconds >= 7200 ? ["hours", 3600] : ["minutes", 60];
  return `${Math.floor(seconds / length).toLocaleString("en-US")} ${unit}`;
}

/** A node that has stood still says that it is synced, so its head's timestamp is read too. */
function judgeHeads(provider: ExecutionProvider, nowSeconds: number): Diagnosis[] {
  const endpoints = provider.status().map((endpoint) => {
    const head = provider.headOf(endpoint.index);
    if (!head || nowSeconds - head.timestamp <= OLD_AFTER_SECONDS) return { ...endpoint, isOld: false };
    const reason = `its newest block, ${head.number}, is ${inWords(nowSeconds - head.timestamp)} old`;
    return { ...endpoint, healthy: false, reason, isOld: true };
  });
  return judgeEndpoints("execution node", "--execution-url", endpoints, `chain ${provider.chainId}`).map(
    (finding, at) => (endpoints[at]?.isOld ? { ...finding, mend: OLD_HEAD_MEND } : finding),
  );
}

async function checkRegistration({ contract }: NetworkContracts, key: OperatorPublicKey): Promise<Diagnosis> {
  const check = "registration";
  const id = await contract.getOperatorIdByKey(encodeOnChainKey(key.toString()));
  if (id === 0n)
    return fault(check, "no operator has this key", "run `braid operator register --key <key file> --fee <tokens>`");
  const { active, validatorCount } = await contract.getOperatorById(id);
  if (!active)
    return fault(check, `operator ${id} has been removed`, "make a new key with `braid node init`, and register it");
  return ok(check, `operator ${id}, with ${validatorCount} validators`);
}

/** The execution nodes, the contract, and the operator's entry in it. */
export async function checkExecution(
  options: Pick<ExecutionOptions, "urls" | "clock" | "log">,
  deployment: Deployment,
  key: OperatorPublicKey | undefined,
): Promise<Diagnosis[]> {
  const { chainId } = deployment;
  const provider = new ExecutionProvider({ ...options, chainId, timeoutMs: TIMEOUT_MS, patienceMs: TIMEOUT_MS });
  const endpoints = await provider.check();
  const findings = judgeHeads(provider, options.clock.now() / 1000);
  try {
    if (!endpoints.some(({ healthy }) => healthy)) return findings;
    const network = await connectNetwork(provider, deployment);
    findings.push(ok("contract", `the network is at ${deployment.network}`));
    if (key) findings.push(await checkRegistration(network, key));
  } catch (error) {
    findings.push(fault("contract", errorMessage(error), "set --deployment to this network's address record"));
  } finally {
    provider.destroy();
  }
  return findings;
}
