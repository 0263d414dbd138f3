import { join } from "node:path";
import { stringify } from "yaml";
import { toHex } from "../../core/common/bytes.js";
import { createFile } from "../../io/files/write.js";
import { generateNetworkKey, peerIdOf, type NetworkKey } from "../../io/p2p/identity.js";
import { dataDirOf } from "../operators.js";
import { LOOPBACK, untilListening } from "../ports.js";
import type { Devnet, DevOperator } from "../stage.js";

const DISCOVERY_PROTOCOL = toHex(Buffer.from("ssvdv5"));
/** From this the node works out how many messages to expect of a peer. It is about mainnet's. */
const ETHEREUM_VALIDATORS = 1_000_000;
/** So that the log is never rotated under its reader. */
const LOG_MEGABYTES = 1_000_000;

/** JSON lines at debug level, with every gossipsub event. */
export function traceFileOf({ folder }: DevOperator): string {
  return join(folder, "debug.log");
}

/** A custom network has no boot nodes, and mDNS, metrics and traces are off unless asked for. */
function settingsOf(devnet: Devnet, operator: DevOperator, key: NetworkKey, trustedPeers: string[]): object {
  const { deployment, executionUrl, beacon, accounts } = devnet;
  return {
    global: {
      LogLevel: "info",
      LogLevelFormat: "capital",
      LogFilePath: traceFileOf(operator),
      LogFileSize: LOG_MEGABYTES,
    },
    db: { Path: dataDirOf(operator) },
    ssv: {
      CustomNetwork: {
        Name: "braid-devnet",
        DomainType: deployment.domain,
        RegistrySyncOffset: deployment.firstBlock,
        RegistryContractAddr: deployment.network,
        DiscoveryProtocolID: DISCOVERY_PROTOCOL,
        TotalEthereumValidators: ETHEREUM_VALIDATORS,
      },
    },
    eth1: { ETH1Addr: executionUrl.replace(/^http/, "ws") },
    eth2: { BeaconNodeAddr: beacon.url },
    p2p: {
      HostAddress: LOOPBACK,
      TcpPort: operator.p2pPort,
      UdpPort: operator.p2pPort,
      TrustedPeers: trustedPeers,
      PubSubTrace: true,
    },
    KeyStore: { PrivateKeyFile: join(operator.folder, "operator-key.json"), PasswordFile: accounts.passwordFile },
    NetworkPrivateKey: toHex(key.raw).slice(2),
    Graffiti: `operator ${operator.id}`,
    SSVAPIPort: operator.apiPort,
  };
}

/** Each dials those before it. The Braid nodes have them all as static peers. */
export async function startSsvNodes(devnet: Devnet, binary: string, operators: readonly DevOperator[]): Promise<void> {
  const addresses: string[] = [];
  for (const operator of operators) {
    const key = await generateNetworkKey();
    const file = join(operator.folder, "config.yaml");
    createFile(file, stringify(settingsOf(devnet, operator, key, addresses)));
    devnet.supervisor.startProgram(operator.name, binary, ["start-node", "--config", file], operator.folder);
    addresses.push(`/ip4/${LOOPBACK}/tcp/${operator.p2pPort}/p2p/${peerIdOf(key)}`);
  }
  await Promise.all(operators.map(({ p2pPort }) => untilListening(p2pPort, devnet.signal)));
}
