/**
 * discv5 under another protocol id. The id is in every packet's header, and the header is authenticated and goes into
 * the session keys, so changing the bytes on the wire is not enough. The library has no option for it: this file wraps
 * its sessions, and leaves those of any service that `setProtocolId` was not called for as they are.
 */
import { decryptMessage, encryptMessage, Session, type Discv5, type IKeypair } from "@chainsafe/discv5";
import { decodePacket, encodeChallengeData, MASKING_IV_SIZE, type IPacket } from "@chainsafe/discv5/packet";

export const PLAIN_PROTOCOL_ID = "discv5";
export const SSV_PROTOCOL_ID = "ssvdv5";

/** Each service has a key pair object of its own, which is all that a session is told about it. */
const protocolIds = new WeakMap<IKeypair, string>();

export function withProtocolId(packet: IPacket, protocolId: string): IPacket {
  const header = { ...packet.header, protocolId };
  return { ...packet, header, messageAd: encodeChallengeData(packet.maskingIv, header) };
}

/** Undefined unless it is a packet for this node under this protocol id. */
export function decodeAs(protocolId: string, nodeId: string, datagram: Uint8Array): IPacket | undefined {
  // The header is masked by a stream cipher, so the id can be exchanged for the library's without unmasking it.
  const plain = Uint8Array.from(datagram);
  for (let i = 0; i < protocolId.length; i++) {
    const at = MASKING_IV_SIZE + i;
    plain[at] = (plain[at] ?? 0) ^ protocolId.charCodeAt(i) ^ PLAIN_PROTOCOL_ID.charCodeAt(i);
  }
  try {
    return withProtocolId(decodePacket(nodeId, plain), protocolId);
  } catch {
    return undefined;
  }
}

/** The library's ciphertext is dropped unsent, so its nonce is used only once on the wire. */
function reseal(packet: IPacket, { keys }: Session, protocolId: string): IPacket {
  const { maskingIv, header } = packet;
  const text = decryptMessage(keys.encryptionKey, header.nonce, packet.message, encodeChallengeData(maskingIv, header));
  const authenticated = encodeChallengeData(maskingIv, { ...header, protocolId });
  return { ...packet, message: encryptMessage(keys.encryptionKey, header.nonce, text, authenticated) };
}

function adopt(session: Session, protocolId: string): Session {
  const encrypt = session.encryptMessage.bind(session);
  session.encryptMessage = (...parts) => reseal(encrypt(...parts), session, protocolId);
  return session;
}

const initiate = Session.encryptWithHeader.bind(Session);
Session.encryptWithHeader = (contact, localKey, ...rest) => {
  const [packet, session] = initiate(contact, localKey, ...rest);
  const protocolId = protocolIds.get(localKey);
  return protocolId ? [reseal(packet, session, protocolId), adopt(session, protocolId)] : [packet, session];
};

const respond = Session.establishFromChallenge.bind(Session);
Session.establishFromChallenge = (localKey, localId, remoteId, challenge, ...rest) => {
  const protocolId = protocolIds.get(localKey);
  if (!protocolId) return respond(localKey, localId, remoteId, challenge, ...rest);
  const data = Buffer.from(challenge.data);
  data.write(protocolId, MASKING_IV_SIZE);
  const [session, enr] = respond(localKey, localId, remoteId, { ...challenge, data }, ...rest);
  return [adopt(session, protocolId), enr];
};

export function setProtocolId(service: Discv5, protocolId: string): void {
  protocolIds.set(service.keypair, protocolId);
}
