/** The dialer writes its record and half-closes; the listener reads to the end and answers. No length prefix. */
import type { Connection, Stream } from "@libp2p/interface";
import { concatBytes } from "../../core/common/bytes.js";

export const HANDSHAKE_PROTOCOL = "/ssv/info/0.0.1";
const MAX_RECORD_BYTES = 4096;

async function readToEnd(stream: Stream): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of stream) {
    length += chunk.byteLength;
    if (length > MAX_RECORD_BYTES) throw new Error(`the record is over ${MAX_RECORD_BYTES} bytes`);
    chunks.push(chunk.subarray());
  }
  return concatBytes(chunks);
}

async function write(stream: Stream, record: Uint8Array): Promise<void> {
  stream.send(record);
  await stream.close();
}

/** Neither side has a time limit of its own: a connection that is not admitted in time is closed, streams and all. */
export async function requestHandshake(connection: Connection, record: Uint8Array): Promise<Uint8Array> {
  const stream = await connection.newStream(HANDSHAKE_PROTOCOL);
  const [answer] = await Promise.all([readToEnd(stream), write(stream, record)]);
  return answer;
}

export async function answerHandshake(stream: Stream, record: () => Promise<Uint8Array>): Promise<Uint8Array> {
  const request = await readToEnd(stream);
  await write(stream, await record());
  return request;
}
