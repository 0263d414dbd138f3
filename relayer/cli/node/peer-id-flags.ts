import { p2pSettings } from "../shared/p2p-settings.js";
import { dataDirSettings } from "./flags.js";

const { p2pHost, advertiseIp, p2pPort } = p2pSettings;

export const peerIdSettings = { ...dataDirSettings, p2pHost, advertiseIp, p2pPort };
