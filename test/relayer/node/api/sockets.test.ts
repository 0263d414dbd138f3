import { EventEmitter, once } from "node:events";
import { expect } from "chai";
import { WebSocket } from "ws";
import { createServer, listen } from "../../../../relayer/io/http/server.js";
import { addSockets, MOST_BUFFERED_BYTES, MOST_SOCKETS } from "../../../../relayer/node/api/sockets.js";
import { silent } from "../../../support/evm.js";

describe("the exporter's WebSockets", () => {
  let app, url;
  const exporter = new EventEmitter();
  const open = async (path) => {
    const socket = new WebSocket(url + path);
    await once(socket, "open");
    return socket;
  };

  beforeEach(async () => {
    app = createServer(silent);
    await addSockets(app, exporter.removeAllListeners(), silent);
    url = (await listen(app, { host: "127.0.0.1", port: 0 })).replace("http", "ws");
  });
  afterEach(() => app.close());

  it("cut off a reader that stops reading, and go on serving the others", async () => {
    const [slow, quick] = [await open("/stream"), await open("/stream")];
    slow.pause();
    const decision = { signatures: "x".repeat(2 ** 20), signers: [] };
    for (let sent = 0; app.websocketServer.clients.size === 2; sent++) {
      expect(sent * 2 ** 20).to.be.below(10 * MOST_BUFFERED_BYTES);
      exporter.emit("duties", [{ slot: sent, role: 0, publicKey: "0x00", signers: [], decision }]);
      expect(JSON.parse((await once(quick, "message"))[0]).filter.from).to.equal(sent);
    }
    slow.resume();
    await once(slow, "close");
    expect(quick.readyState).to.equal(WebSocket.OPEN);
  });

  it("turn away one connection too many, and a request that is too long", async () => {
    const sockets = [];
    while (sockets.length < MOST_SOCKETS) sockets.push(await open("/query"));
    expect((await once(new WebSocket(`${url}/stream`), "close"))[0]).to.equal(1013);
    sockets[0].send("x".repeat(5000));
    await once(sockets[0], "close");
    expect(sockets[1].readyState).to.equal(WebSocket.OPEN);
  });
});
