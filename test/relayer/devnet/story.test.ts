import { expect } from "chai";
import { DevBeaconReader } from "../../../relayer/devnet/beacon-reader.js";
import { GloasChapter } from "../../../relayer/devnet/chapters/gloas.js";
import { Story } from "../../../relayer/devnet/story.js";
import { waitFor } from "../../support/wait.js";
import { useChains } from "./beacon/rig.js";

describe("the story's fork, on simulated time", () => {
  const start = useChains();

  /** Plain validators stand for the distributed ones. They leave out the duties that `neglected` names. */
  async function tell(epochs, neglected = []) {
    const { own, client, clock, url, goTo } = await start({ external: 5, gloasEpoch: 2 });
    for (const duty of neglected) own[duty] = () => undefined;
    const { signal } = new AbortController();
    const slots = Object.assign(Object.create(client.slots), { clock });
    const devnet = { slots, signal, beacon: new DevBeaconReader(url, signal) };
    const lines = [];
    const story = new Story({ devnet, chapters: [new GloasChapter(devnet, 2)] }, epochs, (line) => lines.push(line));
    const told = story.tell();
    for (let epoch = 1; epoch <= epochs; epoch++) {
      await own.play(epoch === 1 ? 0 : epoch * 8 - 6, epoch * 8 + 2);
      goTo(epoch * 8 + 1, 0.9);
      await waitFor("the epoch's line", () => lines.some((line) => line.startsWith(`Epoch ${epoch - 1} `)));
    }
    await told;
    return { story, text: lines.join("\n") };
  }

  it("has a self-built payload, a builder's and a withheld one, and counts the new duties", async () => {
    const { story, text } = await tell(9);
    expect(story.failures()).to.deep.equal([]);
    for (const part of ["Gloas: slot 16.", "signed the envelope", "bid: slot 44.", "without it: slot 45."])
      expect(text).to.contain(part);
    const { fork, payloadAttestations, envelopes } = story.report();
    expect([fork, envelopes > 0]).to.deep.equal(["gloas", true]);
    expect(payloadAttestations.included).to.equal(payloadAttestations.due).and.to.be.within(30, 35);
  });

  it("fails if the validators send no payload attestations and no preferences", async () => {
    const { story } = await tell(9, ["voteOnPayload", "prefer"]);
    const [votes, preferences] = story.failures();
    expect(votes).to.match(/^only 0 of \d+ payload attestations were included/);
    expect(preferences).to.match(/^the block of slot \d+ was built without preferences/);
  });
});
