// An operation's file may come from anyone, and its description is only text. Its calls are what is signed.
import type { Interface } from "ethers";
import { confirmAtTerminal } from "../relayer/cli/shared/confirm.js";
import { flagName } from "../relayer/cli/shared/settings.js";
import type { NetworkContracts } from "../relayer/io/chain/network/network.js";
import { erc20 } from "../relayer/io/chain/network/token.js";
import * as bindings from "../typechain/index.js";
import type { Context } from "./context.js";
import type { Call, Operation } from "./operation.js";
import { NAMES, PARAMETERS } from "./parameters.js";

/** By function: the descriptions under which a task writes a call of it. */
const SUBJECTS = new Map<string, RegExp>([
  ...NAMES.map((name): [string, RegExp] => [PARAMETERS[name].setter, new RegExp(`^${flagName(name)}:`)]),
  ...Object.entries({
    transferOwnership: /^the owner:/,
    acceptOwnership: /^the owner:/,
    upgradeTo: /^the implementation:/,
    withdrawNetworkEarnings: /^the earnings:/,
    transfer: /^the (earnings|distributor's funds|clusters' funds):/,
    approve: /^the shortfall:/,
    coverShortfall: /^the shortfall:/,
    setMembers: /^the oracle's members:/,
    setGuardian: /^the (guardian|owner):/,
    withdrawTo: /^the distributor's funds:/,
    veto: /^the pending root:/,
    grantRole: /^the (owner|\w+ role of \w+):/,
    revokeRole: /^the (owner|\w+ role of \w+):/,
    setParameters: /^(the (owner|treasury)|[a-z-]+):/,
    pause: /^the pool:/,
    unpause: /^the pool:/,
    addModule: /^module \d+:/,
    setModule: /^module \d+:/,
    addOperator: /^pool operator \d+:/,
    setOperator: /^pool operator \d+:/,
    setBridge: /^the rate's bridge:/,
  }),
]);

function contractsOf({ deployment }: NetworkContracts): Map<string | undefined, [name: string, abi: Interface]> {
  return new Map<string | undefined, [string, Interface]>([
    [deployment.network, ["network", bindings.IBraidNetwork__factory.createInterface()]],
    [deployment.token, ["token", erc20]],
    [deployment.timelock, ["timelock", bindings.BraidTimelock__factory.createInterface()]],
    [deployment.oracle, ["oracle", bindings.QuorumOracle__factory.createInterface()]],
    [deployment.distributor, ["distributor", bindings.RewardsDistributor__factory.createInterface()]],
    [deployment.pool?.token, ["pool", bindings.BraidPool__factory.createInterface()]],
    [deployment.pool?.registry, ["pool's registry", bindings.PoolRegistry__factory.createInterface()]],
  ]);
}

/** Text is quoted, so that a name cannot pass for another line or move the cursor. */
function show(value: unknown): string {
  if (Array.isArray(value)) return `[${Array.from<unknown, string>(value, show).join(", ")}]`;
  return typeof value === "string" && !/^0x[0-9a-f]*$/i.test(value) ? JSON.stringify(value) : String(value);
}

function decode(network: NetworkContracts, { to, data }: Call): { method?: string; words: string } {
  const [name, abi] = contractsOf(network).get(to) ?? [];
  const feed = bindings.RateFeed__factory.createInterface();
  try {
    const call = (abi ?? feed).parseTransaction({ data });
    if (!call) throw new Error("no such function");
    const args = call.fragment.inputs.map((input, at) => `${input.name}: ${show(call.args[at])}`).join(", ");
    return { method: call.name, words: `${name ? `the ${name}` : to}: ${call.name}(${args})` };
  } catch {
    return { words: `${name ? `the ${name}` : to}: an unknown call, ${data}` };
  }
}

/** Shows an operation's calls. It asks at a terminal, and elsewhere refuses calls that the description does not suggest. */
export async function review(context: Context, network: NetworkContracts, operation: Operation): Promise<string[]> {
  const calls = operation.calls.map((call) => decode(network, call));
  context.say(`The file says ${JSON.stringify(operation.description)}. Its calls are:`);
  for (const { words } of calls) context.say(`  ${words}`);
  const stray = calls.find(({ method = "" }) => !SUBJECTS.get(method)?.test(operation.description));
  if (!context.flags.yes && (stray || process.stdin.isTTY))
    await confirmAtTerminal(stray ? `The description does not fit the call to ${stray.words}.` : "Check each call.");
  return calls.map(({ words }) => words);
}
