// The transactions that the page hands to a wallet. They pass the checks that the commands make; the node signs nothing.
import { formatEther, toQuantity, ZeroAddress, ZeroHash, type ContractTransaction } from "ethers";
import { z } from "zod";
import { UserError } from "../../core/common/errors.js";
import { address, decimal, integer, listOf } from "../../core/common/fields.js";
import { keysharesSchema } from "../../core/keys/keyshares.js";
import { ascending } from "../../core/protocol/committee.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { tokens } from "../../io/chain/network/units.js";
import { connectPool, type Pool } from "../../io/chain/pool/contracts.js";
import { parseJson } from "../../io/files/json.js";
import { decodeText } from "../../io/files/text.js";
import { validate } from "../../io/files/validate.js";
import { connectDistributor } from "../../services/oracle/rewards/distributor.js";
import { fetchProof } from "../../services/oracle/rewards/members.js";
import { deposit } from "../../services/staker/funds.js";
import { encodeBatch, planRegistration } from "../../services/staker/register.js";
import type { Action, Steps } from "./types.js";

export interface Asker {
  network: NetworkContracts;
  account: string;
  /** Of oracle members' APIs. */
  proofUrls: readonly string[];
}

type PlannedSteps = Omit<Steps, "chainId" | "warning"> & { warning?: string | undefined };
type Step = Steps["steps"][number];

/** They are verified on the thread that serves duties. So few need no cutting by gas, under Amsterdam either. */
const MOST_KEYSHARES = 40;
const amount = decimal(18).refine((wei) => wei > 0n, "must be more than 0");
const form = <Shape extends z.ZodRawShape>(body: unknown, shape: Shape) => validate("", z.object(shape), body);
const openPool = ({ network }: Asker): Promise<Pool> => connectPool(network.deployment, network.provider);

function step(purpose: string, { to, data, value = 0n }: Pick<ContractTransaction, "to" | "data" | "value">): Step {
  return { purpose, to, data, value: toQuantity(value) };
}

async function approval({ network: { token, deployment }, account }: Asker, wei: bigint): Promise<Step[]> {
  const held = await token.balanceOf(account);
  if (held < wei) throw new UserError(`this needs ${tokens(wei)}, and the account has ${tokens(held)}`);
  if ((await token.allowance(account, deployment.network)) >= wei) return [];
  return [
    step(`Let the network take ${tokens(wei)}`, await token.approve.populateTransaction(deployment.network, wei)),
  ];
}

async function requireOpen({ token }: Pool): Promise<void> {
  if (await token.paused()) throw new UserError("the pool is paused");
}

export const ACTIONS: Record<Action, (asker: Asker, body: unknown) => Promise<PlannedSteps>> = {
  async fund(asker, body) {
    const { network, account } = asker;
    const fields = form(body, { owner: address, operators: listOf(integer(1)), amount });
    const plan: PlannedSteps = { steps: await approval(asker, fields.amount) };
    const send = ({
      call,
      warning,
    }: {
      call: { data?: string | null };
      warning?: string | undefined;
    }): Promise<void> => {
      plan.steps.push(
        step(`Deposit ${tokens(fields.amount)}`, { to: network.deployment.network, data: call.data ?? "0x" }),
      );
      plan.warning = warning;
      return Promise.resolve();
    };
    await deposit(
      { network, address: account, send },
      { owner: fields.owner, operatorIds: ascending(fields.operators) },
      fields,
    );
    return plan;
  },

  async register(asker, body) {
    const { network, account } = asker;
    const { name, file, days } = form(body, { name: z.string().max(255), file: z.base64(), days: integer(1, 3650) });
    const text = decodeText(name, Buffer.from(file, "base64"));
    parseJson(
      name,
      text,
      z.object({
        shares: z
          .array(z.unknown())
          .max(MOST_KEYSHARES, `the page takes ${MOST_KEYSHARES}; use braid validator register`),
      }),
    );
    const shares = parseJson(name, text, keysharesSchema);
    const { batches, warning, summary } = await planRegistration(
      network,
      { name, shares },
      { runwayDays: days },
      account,
    );
    if (batches.length === 0) throw new UserError(`${name}: its validators are registered already`);
    const calls = batches.map((batch) =>
      step(`Register ${batch.shares.length} with ${tokens(batch.deposit)}`, {
        to: network.deployment.network,
        data: encodeBatch(network, batch),
      }),
    );
    return { warning, steps: [...(await approval(asker, summary.deposit)), ...calls] };
  },

  async "claim-rewards"({ network: { deployment, provider }, account, proofUrls }) {
    if (deployment.distributor === undefined) throw new UserError("this network has no rewards");
    const distributor = await connectDistributor(deployment.distributor, provider);
    const root = await distributor.merkleRoot();
    const claim = root === ZeroHash ? undefined : await fetchProof(proofUrls, root, account);
    const due = (claim?.amount ?? 0n) - (await distributor.cumulativeClaimed(account));
    if (!claim || due <= 0n) throw new UserError("there is nothing to claim yet");
    return {
      steps: [
        step(
          `Claim ${tokens(due)}`,
          await distributor.claim.populateTransaction(account, claim.amount, root, claim.proof),
        ),
      ],
    };
  },

  async stake(asker, body) {
    const [{ amount: value }, pool] = [form(body, { amount }), await openPool(asker)];
    await requireOpen(pool);
    const room = await pool.token.depositRoom();
    if (value > room) throw new UserError(`amount: the pool takes at most ${formatEther(room)} ETH now`);
    return {
      steps: [
        step(`Stake ${formatEther(value)} ETH`, await pool.token.submit.populateTransaction(ZeroAddress, { value })),
      ],
    };
  },

  async withdraw(asker, body) {
    const [{ amount: wei }, pool] = [form(body, { amount }), await openPool(asker)];
    await requireOpen(pool);
    const [held, largest] = [await pool.token.balanceOf(asker.account), await pool.token.LARGEST_REQUEST()];
    if (wei > held || wei > largest)
      throw new UserError(`amount: can be at most ${formatEther(held < largest ? held : largest)}`);
    const call = await pool.token.requestWithdrawal.populateTransaction(wei, asker.account);
    return {
      warning: "A request cannot be taken back, and earns nothing while it waits.",
      steps: [step(`Ask for ${formatEther(wei)} ETH`, call)],
    };
  },

  async "claim-withdrawal"(asker, body) {
    const [{ request }, { queue }] = [form(body, { request: integer(1) }), await openPool(asker)];
    if (request > (await queue.lastFinalised())) throw new UserError(`request ${request} is not finalised yet`);
    return { steps: [step(`Claim request ${request}`, await queue.claim.populateTransaction(request, asker.account))] };
  },
};
