import { peerIdFromString } from "@libp2p/peer-id";
import type { Clock } from "../../core/common/clock.js";
import { errorMessage, UserError } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { readText } from "../files/text.js";

const MAX_FILE_BYTES = 2 ** 18;
const REREAD_MS = 2_000;
const LONGEST_PEER_ID = 128;

function parse(file: string, text: string): Set<string> {
  const peerIds = new Set<string>();
  text.split("\n").forEach((line, index) => {
    const entry = line.replace(/#.*/, "").trim();
    if (entry === "") return;
    try {
      // Decoding base 58 takes quadratic time.
      peerIds.add(peerIdFromString(entry.slice(0, LONGEST_PEER_ID)).toString());
    } catch {
      throw new UserError(`${file}: line ${index + 1}: not a peer id; give one a line, such as 16Uiu2HAm…`);
    }
  });
  // An editor empties a file while it saves it, and that must not cut the node off.
  if (peerIds.size === 0) throw new UserError(`${file}: lists no peer ids`);
  return peerIds;
}

/** The peer ids in a file, one a line, as the file stands now. While it cannot be read, the last good list holds. */
export function allowListFrom(file: string, clock: Clock, log: Logger): (peerId: string) => boolean {
  let text = readText(file, MAX_FILE_BYTES);
  let allowed = parse(file, text);
  let readAt = clock.now();
  let fault: string | undefined;

  const reread = (): void => {
    readAt = clock.now();
    try {
      const next = readText(file, MAX_FILE_BYTES);
      if (next === text) return;
      text = next;
      allowed = parse(file, text);
      fault = undefined;
      log.info({ file, peers: allowed.size }, "read the changed allow-list");
    } catch (error) {
      if (errorMessage(error) !== fault) log.warn({ reason: errorMessage(error) }, "keeping the last good allow-list");
      fault = errorMessage(error);
    }
  };
  return (peerId) => {
    if (Math.abs(clock.now() - readAt) >= REREAD_MS) reread();
    return allowed.has(peerId);
  };
}
