import { once } from "node:events";
import { createServer } from "node:http";
import { ssz } from "@lodestar/types";
import { expect } from "chai";
import { createDevConfig } from "../../../../relayer/devnet/beacon/config.js";
import { SlashingWatch } from "../../../../relayer/devnet/clients/evidence.js";
import { StandardReader } from "../../../../relayer/devnet/clients/standard-reader.js";
import { DEPOSIT_CONTRACT } from "../../../support/dev-beacon.js";
import { waitFor } from "../../../support/wait.js";
import { useChains } from "../beacon/rig.js";

describe("the story's report through the standard API", () => {
  const start = useChains();

  it("agrees with the development chain's own record, through finality and an outage", async () => {
    const { url, beacon, play, goTo, report } = await start();
    const { config, slots } = beacon.node.chain;
    const { signal } = new AbortController();
    const reader = new StandardReader({ url, config, slots, ours: new Set([0, 1, 2, 3]), signal });
    const length = slots.timing.slotsPerEpoch;
    let read;
    for (let epoch = 0; epoch < 7; epoch++) {
      const end = (epoch + 1) * length;
      if (epoch === 4 || epoch === 5) goTo(end - 1, 0.9);
      else await play(epoch * length, end);
      read = await reader.report(0);
    }
    const own = report();
    expect(own.finalizedEpoch).to.be.above(0);
    expect(own.totals.blocksMissed).to.be.above(0);
    expect(own.totals.attestationsIncluded).to.be.within(16, own.totals.attestationsDue - 8);
    for (const field of ["headSlot", "justifiedEpoch", "finalizedEpoch", "totals", "epochs", "slashable"])
      expect(read[field], field).to.deep.equal(own[field]);
    const essentials = (block) => [block.slot, block.proposer, block.external, block.proposed, block.feeRecipient];
    expect(read.blocks.map(essentials)).to.deep.equal(own.blocks.map(essentials));

    // A vote that was never included still makes a pair with one that was.
    const { index, slot } = own.epochs[1].validators[0];
    const other = ssz.phase0.AttestationData.defaultValue();
    reader.evidence.seeVote(index, { ...other, slot, target: { ...other.target, epoch: 1 } });
    expect((await reader.report(0)).slashable.map(({ kind }) => kind)).to.deep.equal(["doubleVote"]);
  });

  it("finds slashable pairs in a beacon node's events", async () => {
    const vote = (fill) => {
      const message = ssz.electra.SingleAttestation.defaultValue();
      message.attesterIndex = 5;
      message.data.beaconBlockRoot.fill(fill);
      return ["single_attestation", ssz.electra.SingleAttestation.toJson(message)];
    };
    const slashing = ssz.phase0.ProposerSlashing.defaultValue();
    slashing.signedHeader2.message.bodyRoot.fill(1);
    const events = [vote(1), vote(1), vote(2), ["proposer_slashing", ssz.phase0.ProposerSlashing.toJson(slashing)]];
    const server = createServer((_, response) => {
      response.writeHead(200, { "content-type": "text/event-stream" });
      for (const [name, data] of events) response.write(`event: ${name}\ndata: ${JSON.stringify(data)}\n\n`);
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    const [evidence, stop] = [new SlashingWatch(), new AbortController()];
    try {
      const config = createDevConfig({ slotSeconds: 2, fuluEpoch: 0, chainId: 1, depositContract: DEPOSIT_CONTRACT });
      await evidence.watch(`http://127.0.0.1:${server.address().port}`, config, stop.signal);
      await waitFor("two offences", () => evidence.slashable.length === 2);
      const offences = evidence.slashable.map(({ kind, validator }) => `${kind} ${validator}`);
      expect(offences).to.deep.equal(["doubleVote 5", "doubleProposal 0"]);
    } finally {
      stop.abort();
      server.close().closeAllConnections();
    }
  });
});
