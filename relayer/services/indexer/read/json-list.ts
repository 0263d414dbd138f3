const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');
const BATCH_BYTES = 2 ** 22;

/**
 * The objects in the one list of a reply such as `{"data":[{…},{…}]}`, a few thousand at a time. A million validators
 * are longer than any string may be. `onRest` is given the reply with its list emptied.
 */
export async function* readList(
  body: AsyncIterable<Uint8Array>,
  onRest: (rest: unknown) => void,
): AsyncGenerator<unknown[]> {
  const rest: Uint8Array[] = [];
  let [held, heldBytes]: [Uint8Array[], number] = [[], 0];
  let [depth, inString, escaped, inList] = [0, false, false, false];
  const flush = (): unknown[] => {
    const text = Buffer.concat(held).toString().replace(/^\s*,/, "");
    [held, heldBytes] = [[], 0];
    return JSON.parse(`[${text}]`) as unknown[];
  };

  for await (const chunk of body) {
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (inString) {
        inString = escaped || byte !== QUOTE;
        escaped = !escaped && byte === BACKSLASH;
      } else if (byte === QUOTE) {
        inString = true;
      } else if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
        if (++depth !== 2 || byte !== OPEN_LIST) continue;
        rest.push(chunk.slice(start, (start = at + 1)));
        inList = true;
      } else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST) {
        depth--;
        if (!inList || depth > 2 || (depth === 2 && heldBytes + at - start < BATCH_BYTES)) continue;
        inList = depth === 2;
        held.push(chunk.subarray(start, (start = inList ? at + 1 : at)));
        yield flush();
      }
    }
    (inList ? held : rest).push(chunk.subarray(start));
    if (inList) heldBytes += chunk.length - start;
    if (heldBytes > 2 * BATCH_BYTES + chunk.length) throw new Error("gave a list with an oversized entry");
  }
  onRest(JSON.parse(Buffer.concat(rest).toString()));
}
