import { expect } from "chai";
import { DevMessenger__factory, RateFeed__factory, RateReceiver__factory } from "../../../typechain/index.js";
import { alice, governance, stranger } from "../network/fixture.js";
import { addRunner, eth, fails, report, stakeAll, the, usePool } from "./fixture.js";

describe("the rate feed", () => {
  usePool();

  it("carries each report's rate to a receiver, which takes only the feed's and only the newest", async () => {
    await addRunner(0, 1);
    await the.submit(alice, 100);
    await stakeAll();
    const feed = await new RateFeed__factory(governance).deploy(the.wrapper);
    const bridge = await new DevMessenger__factory(stranger).deploy();
    const receiver = await new RateReceiver__factory(stranger).deploy(bridge, feed);
    await fails(feed.send(), "NoBridge", feed);
    await fails(feed.connect(stranger).setBridge(bridge, receiver, 100_000), "NotAllowed", feed);
    await feed.setBridge(bridge, receiver, 100_000);

    await feed.connect(stranger).send();
    await report({ change: eth(1) });
    await feed.connect(stranger).send();
    for (const position of [1, 0]) await bridge.deliver(position);
    expect(await receiver.rate()).to.be.closeTo(eth(1.009), 1n);
    expect(await receiver.reportedAt()).to.equal(await the.pool.reportedAt());

    const forged = [eth(9), 2n ** 40n];
    await fails(receiver.receiveRate(...forged), "NotAllowed", receiver);
    await bridge.sendMessage(receiver, receiver.interface.encodeFunctionData("receiveRate", forged), 0);
    await fails(bridge.deliver(2), "NotAllowed", receiver);
  });
});
