import type { ChainForkConfig } from "@lodestar/config";
import { SLOTS_PER_EPOCH } from "@lodestar/params";
import type { FastifyInstance } from "fastify";
import { toHex } from "../../core/common/bytes.js";
import type { Clock } from "../../core/common/clock.js";
import { errorCode, UserError } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { validate } from "../../io/files/validate.js";
import { createServer, type Backend } from "./api/server.js";
import type { ExecutionBridge } from "./bridge/bridge.js";
import { createDevConfig, type ChainSettings } from "./config.js";
import { genesisRequest, type GenesisReply } from "./genesis-request.js";
import type { Habit } from "./habits.js";
import { DevNode } from "./node.js";

export interface DevBeaconOptions extends ChainSettings {
  port: number;
  /** A Hardhat node. Without one there are no deposits, and withdrawals go nowhere. */
  executionUrl?: string | undefined;
  habits?: readonly Habit[] | undefined;
  clock: Clock;
  log: Logger;
}

/** Votes, rewards and dependent roots reach this far back. */
const FEWEST_HISTORY_EPOCHS = 4;
/** Every slot since genesis is played, so a start in the distant past would never catch up. */
const MOST_SLOTS_LATE = 256;

/** Loaded only when asked for, because it needs the compiled contracts. */
async function connectBridge(options: DevBeaconOptions): Promise<ExecutionBridge | undefined> {
  if (options.executionUrl === undefined) return undefined;
  const { ExecutionBridge } = await import("./bridge/bridge.js");
  return ExecutionBridge.connect(options.executionUrl, options);
}

/** The development beacon chain, served on loopback. Call `selectPreset` before importing this module. */
export class DevBeacon implements Backend {
  readonly config: ChainForkConfig;
  readonly habits: ReadonlySet<Habit>;
  node: DevNode | undefined;
  url = "";
  private readonly server: FastifyInstance;

  static async start(options: DevBeaconOptions): Promise<DevBeacon> {
    const fewest = FEWEST_HISTORY_EPOCHS * SLOTS_PER_EPOCH;
    if (options.historySlots < fewest) throw new UserError(`--history-slots: must be at least ${fewest}`);
    const { fuluEpoch, gloasEpoch = Infinity } = options;
    if (fuluEpoch > 0 && gloasEpoch <= fuluEpoch) {
      throw new UserError(`--gloas-epoch: must be later than --fulu-epoch, which is ${fuluEpoch}`);
    }
    const beacon = new DevBeacon(options, await connectBridge(options));
    try {
      beacon.url = await beacon.server.listen({ host: "127.0.0.1", port: options.port });
    } catch (error) {
      await beacon.stop();
      throw errorCode(error) === "EADDRINUSE" ? new UserError(`--port: ${options.port} is in use`) : error;
    }
    return beacon;
  }

  private constructor(
    private readonly options: DevBeaconOptions,
    readonly bridge: ExecutionBridge | undefined,
  ) {
    this.config = createDevConfig(options);
    this.habits = new Set(options.habits);
    this.server = createServer(this, options.clock, options.log);
  }

  setGenesis(request: unknown): GenesisReply {
    const { clock, log, slotSeconds, localValidators, gloasEpoch } = this.options;
    if (this.node) throw new UserError("genesis is set already");
    const { genesisTime, validators } = validate("genesis", genesisRequest, request);
    if (validators.length + localValidators === 0) throw new UserError("genesis: validators: is empty");
    if (gloasEpoch !== undefined && validators.length + localValidators < SLOTS_PER_EPOCH) {
      const needed = `Gloas needs ${SLOTS_PER_EPOCH} with the local ones, one for each slot's payload committee`;
      throw new UserError(`genesis: validators: ${needed}`);
    }
    if (clock.now() / 1000 - genesisTime > MOST_SLOTS_LATE * slotSeconds) {
      throw new UserError(`genesis: genesisTime: is more than ${MOST_SLOTS_LATE} slots ago`);
    }
    const { config, options: settings, bridge: execution } = this;
    this.node = new DevNode({ config, settings, execution, genesisTime, validators, clock, log });
    return {
      genesisTime,
      genesisValidatorsRoot: toHex(this.node.chain.genesis.state.genesisValidatorsRoot),
      validators: validators.map(({ publicKey }, index) => ({ index, publicKey: toHex(publicKey) })),
    };
  }

  async stop(): Promise<void> {
    await this.server.close();
    this.node?.stop();
    await this.bridge?.stop();
  }
}
