import { dataDirSettings } from "./node-settings.js";
import { p2pSettings } from "./p2p-settings.js";

const { p2pHost, advertiseIp, p2pPort } = p2pSettings;

export const peerIdSettings = { ...dataDirSettings, p2pHost, advertiseIp, p2pPort };
