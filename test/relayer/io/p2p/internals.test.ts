import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { gossipsub } from "@libp2p/gossipsub";
import { generateKeyPair } from "@libp2p/crypto/keys";
import { expect } from "chai";
import { packageFile } from "../../../../relayer/io/files/package-file.js";

const read = (path) => readFileSync(packageFile(path), "utf8");
const digest = (method) => createHash("sha256").update(String(method).replace(/\s+/g, "")).digest("hex").slice(0, 8);

/** Each method's source as the router's patches were written against it. Read the new source before changing one. */
const MEMBERS = {
  getScore: "3e062e0b",
  topics: "Map",
  score: "PeerScore",
  seenCache: "SimpleTimeCache",
  mcache: "MessageCache",
  handleReceivedMessage: "fe1f26b8",
  validateReceivedMessage: "6949b69b",
  sendRpc: "a5cf4a75",
  selectPeersToForward: "be971e6b",
  forwardMessage: "47700dbb",
  createOutboundStream: "d3a548cd",
  streamsOutbound: "Map",
  peerhave: "Map",
  iasked: "Map",
  handleIHave: "7150b57c",
  pushGossip: "6a52fdc8",
};

describe("the members of gossipsub that the router reaches for", () => {
  it("belong to one exact version", () => {
    const { version } = JSON.parse(read("node_modules/@libp2p/gossipsub/package.json"));
    expect(JSON.parse(read("package.json")).dependencies["@libp2p/gossipsub"]).to.equal(version);
  });

  it("are as they were when it was patched", async () => {
    const logger = { forComponent: () => () => undefined };
    const router = gossipsub()({ logger, privateKey: await generateKeyPair("secp256k1") });
    const declared = read("relayer/io/p2p/router/internals.ts")
      .split("interface Router")[1]
      .matchAll(/^ {2}(\w+)[(:]/gm);
    const found = [...declared].map(([, name]) => {
      const member = router[name];
      return [name, typeof member === "function" ? digest(member) : member?.constructor.name];
    });
    expect(Object.fromEntries(found)).to.deep.equal(MEMBERS);
    expect(router.seenCache.entries).to.be.instanceOf(Map);
    expect(router.score.params.topics).to.be.an("object");
    expect(router.mcache.remove).to.be.a("function");
  });
});
