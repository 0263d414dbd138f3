import { formatEther, formatUnits } from "ethers";
import { z } from "zod";
import { required, UserError } from "../../relayer/core/common/errors.js";
import { address, decimal, integer, listOf, oneOf, parsedBy, text } from "../../relayer/core/common/fields.js";
import { checkOperatorIds } from "../../relayer/core/keys/shares.js";
import { ascending } from "../../relayer/core/protocol/committee.js";
import { RevertError } from "../../relayer/io/chain/execution/revert.js";
import { tokens } from "../../relayer/io/chain/network/units.js";
import {
  connectPool,
  decodePoolRevert as decodeRevert,
  fieldsOf,
  OLDER_POOL,
  OPERATOR_STATUSES,
  poolVersion,
  type Pool,
} from "../../relayer/io/chain/pool/contracts.js";
import { validate } from "../../relayer/io/files/validate.js";
import { replaceFile, toJson } from "../../relayer/io/files/write.js";
import { deployPool, poolFields, readPoolParameters, registryFields } from "../../relayer/services/deploy/pool.js";
import { ProgressFile } from "../../relayer/services/deploy/progress.js";
import { ModuleFacade__factory } from "../../typechain/index.js";
import { action } from "../context.js";
import { POOL_ROLES } from "../holders.js";
import { inTime } from "../parameters.js";
import { changing, dashed, flag } from "../pool-change.js";

const FIELDS = { ...poolFields, ...registryFields };
type Name = keyof typeof FIELDS;

const inPercent = (basisPoints: bigint): string => `${formatUnits(basisPoints, 2)} percent`;

function inWords(name: string, value: bigint): string {
  if (["fee", "insuranceFee", "gainLimit", "lossLimit"].includes(name)) return inPercent(value);
  if (["window", "exitDeadline"].includes(name)) return inTime(value);
  return ["depositCap", "largestDeposit"].includes(name) ? `${formatEther(value)} ETH` : String(value);
}

async function parametersOf({ token, registry }: Pool): Promise<Record<Name, bigint>> {
  return { ...fieldsOf(await token.parameters()), ...fieldsOf(await registry.parameters()) };
}

export const deploy = action(async (context) => {
  const { deployment, provider, contract } = await context.network();
  const file = context.deploymentFile;
  if (deployment.pool)
    return {
      result: deployment.pool,
      words: `${file} has a pool already, at ${deployment.pool.token}. Nothing was sent.`,
    };
  const source = flag(context, "parameters", text.optional()) ?? context.fileOfNetwork("pool.yaml", "--parameters");
  const parameters = { ...readPoolParameters(source), governance: await contract.owner() };
  const options = {
    progress: new ProgressFile(`${file}.progress`, deployment.chainId),
    sender: await context.sender(provider),
  };
  const pool = await deployPool((await context.wallet()).connect(provider), deployment, parameters, options).catch(
    (error: unknown) => {
      throw error instanceof RevertError
        ? new UserError(`${source}: ${decodeRevert(error.data ?? "0x")?.words ?? error.message}`)
        : error;
    },
  );
  replaceFile(file, toJson({ ...deployment, pool }));
  options.progress.remove();
  return {
    result: pool,
    words: `Added the pool ${pool.token} to ${file}. Next: pool grant, add-module, add-operator and fund.`,
  };
});

export const show = action(async (context) => {
  const network = await context.network();
  const pool = await connectPool(network.deployment, network.provider);
  const [parameters, modules, stats] = [
    await parametersOf(pool),
    await pool.registry.getModules(),
    await pool.registry.getStats(),
  ];
  const version = await poolVersion(pool);
  const words = [
    ...(version > 1 ? [] : [OLDER_POOL]),
    ...Object.entries(parameters).map(([name, value]) => `${dashed(name).padEnd(20)}${inWords(name, value)}`),
    `${"treasury".padEnd(20)}${await pool.registry.treasury()}`,
    `${"cluster funds".padEnd(20)}${tokens(await network.token.balanceOf(pool.registry))}`,
    ...modules.map(
      (it, at) =>
        `Module ${at + 1}, ${JSON.stringify(it.name)}: fee ${inPercent(it.fee)}, target ${inPercent(it.targetShare)}, ${String(it.live)} validators`,
    ),
    `Operators: ${OPERATOR_STATUSES.map((status, at) => `${String(stats.byStatus[at])} ${status}`).join(", ")}`,
    `Active ones have ${String(stats.least)} to ${String(stats.most)} validators, which is ${stats.isBalanced ? "" : "not "}balanced.`,
  ];
  return { result: { version, parameters, modules: modules.length, balanced: stats.isBalanced }, words };
});

export const set = changing(async (pool, context) => {
  const [typed, value] = [flag(context, "parameter", text), flag(context, "value", z.array(z.string())).join(" ")];
  const [now, treasury] = [await parametersOf(pool), await pool.registry.treasury()];
  if (typed === "treasury") {
    const after = validate(typed, address, value);
    return {
      subject: "the treasury",
      before: treasury,
      after,
      calls: [await pool.registry.setParameters.populateTransaction(now, after)],
    };
  }
  const name = (Object.keys(FIELDS) as Name[]).find((it) => [it, dashed(it)].includes(typed));
  if (!name)
    throw new UserError(
      `${typed}: no such parameter; they are ${Object.keys(FIELDS).map(dashed).join(", ")} and treasury`,
    );
  const next = { ...now, [name]: validate(typed, FIELDS[name], value) };
  const call =
    name in poolFields
      ? pool.token.setParameters.populateTransaction(next)
      : pool.registry.setParameters.populateTransaction(next, treasury);
  return {
    subject: dashed(name),
    before: inWords(name, now[name]),
    after: inWords(name, next[name]),
    calls: [await call],
  };
});

function roleChange(method: "grantRole" | "revokeRole") {
  return changing(async ({ token }, context) => {
    const [role, account] = [
      flag(context, "role", oneOf(["governance", "maintainer", "pause", "unpause"])),
      flag(context, "account", address),
    ];
    const [before, after] = [await token.hasRole(POOL_ROLES[role], account), method === "grantRole"].map((has) =>
      has ? "held" : "not held",
    );
    return {
      subject: `the ${role} role of ${account}`,
      before: String(before),
      after: String(after),
      calls: [await token[method].populateTransaction(POOL_ROLES[role], account)],
    };
  });
}

function pauseChange(method: "pause" | "unpause") {
  return changing(async ({ token }) => {
    const before = (await token.paused()) ? "paused" : "open";
    return {
      subject: "the pool",
      before,
      after: method === "pause" ? "paused" : "open",
      calls: [await token[method].populateTransaction()],
    };
  });
}

export const [grant, revoke, pause, unpause] = [
  roleChange("grantRole"),
  roleChange("revokeRole"),
  pauseChange("pause"),
  pauseChange("unpause"),
];

const committeeField = listOf(integer(1)).transform(
  parsedBy((ids) => {
    checkOperatorIds(ascending(ids));
    return ascending(ids);
  }),
);

const moduleTerms = (fee: bigint, share: bigint): string => `fee ${inPercent(fee)}, target share ${inPercent(share)}`;

export const addModule = changing(async ({ registry, provider, addresses }, context) => {
  const [name, kind] = [flag(context, "name", text.max(100)), flag(context, "kind", oneOf(["curated", "distributed"]))];
  const [fee, share] = [flag(context, "fee", poolFields.fee), flag(context, "targetShare", poolFields.fee)];
  const moduleId = (await registry.getModules()).length + 1;
  const { data } = await new ModuleFacade__factory().getDeployTransaction(addresses.registry, moduleId);
  const facade = context.flags.dryRun
    ? addresses.registry
    : (await (await context.sender(provider)).send({ data })).contractAddress;
  const calls = [
    await registry.addModule.populateTransaction(name, required(facade, "address"), kind === "distributed", fee, share),
  ];
  return { subject: `module ${moduleId}`, before: "none", after: `${kind}, ${moduleTerms(fee, share)}`, calls };
});

export const setModule = changing(async ({ registry }, context) => {
  const moduleId = flag(context, "module", integer(1));
  const now = [...(await registry.getModules())][moduleId - 1];
  if (!now) throw new UserError(`module: there is no module ${moduleId}`);
  const [fee, share] = [
    flag(context, "fee", poolFields.fee.default(now.fee)),
    flag(context, "targetShare", poolFields.fee.default(now.targetShare)),
  ];
  const calls = [await registry.setModule.populateTransaction(moduleId, fee, share)];
  return {
    subject: `module ${moduleId}`,
    before: moduleTerms(now.fee, now.targetShare),
    after: moduleTerms(fee, share),
    calls,
  };
});

export const addOperator = changing(async ({ registry }, context) => {
  const [moduleId, limit] = [
    flag(context, "module", integer(1, (await registry.getModules()).length)),
    flag(context, "limit", integer(0, 2 ** 32 - 1)),
  ];
  const committee = flag(context, "committee", committeeField.default([]));
  const [name, rewardAddress] = [flag(context, "name", text.max(100)), flag(context, "rewardAddress", address)];
  const operatorId = (await registry.getOperators()).length;
  const calls = [await registry.addOperator.populateTransaction(moduleId, name, rewardAddress, limit, committee)];
  return {
    subject: `pool operator ${operatorId}`,
    before: "none",
    after: `${rewardAddress}, inactive until \`pool set-operator\``,
    calls,
  };
});

export const setOperator = changing(async ({ registry }, context) => {
  const operatorId = flag(context, "operator", integer());
  const now = [...(await registry.getOperators())][operatorId];
  if (!now) throw new UserError(`operator: there is no pool operator ${operatorId}`);
  const was = required(OPERATOR_STATUSES[Number(now.status)], "status");
  const status = flag(context, "status", oneOf(OPERATOR_STATUSES).default(was));
  const limit = flag(context, "limit", integer(0, 2 ** 32 - 1).default(Number(now.stakingLimit)));
  const calls = [await registry.setOperator.populateTransaction(operatorId, OPERATOR_STATUSES.indexOf(status), limit)];
  return {
    subject: `pool operator ${operatorId}`,
    before: `${was}, limit ${String(now.stakingLimit)}`,
    after: `${status}, limit ${limit}`,
    calls,
  };
});

export const fund = changing(async ({ registry }, context) => {
  const [amount, { token }] = [flag(context, "amount", decimal(18)), await context.network()];
  const held = await token.balanceOf(registry);
  return {
    subject: "the clusters' funds",
    before: tokens(held),
    after: tokens(held + amount),
    calls: [await token.transfer.populateTransaction(registry, amount)],
  };
});
