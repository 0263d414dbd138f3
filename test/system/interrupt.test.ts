import { readdirSync } from "node:fs";
import { expect } from "chai";
import { startBraid } from "../support/cli.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { childrenOf, isRunning } from "../support/processes.js";

describe("stopping the development network", function () {
  this.timeout(240_000);
  let devnet;
  afterEach(() => devnet.child.kill("SIGKILL"));

  async function startUntil(line) {
    const temp = tempDir();
    devnet = startBraid(["devnet"], { TMPDIR: temp });
    await waitFor(line, () => devnet.output.stdout.includes(line), 200_000);
    const children = childrenOf(devnet.child.pid);
    // Two chains, four nodes and the liquidator.
    expect(children).to.have.length(7);
    return { temp, children };
  }

  it("leaves no process and no folder after Ctrl-C", async () => {
    const { temp, children } = await startUntil("In another terminal");
    devnet.child.kill("SIGINT");
    expect(await devnet.ended).to.include({ code: 0, stderr: "" });
    expect(children.filter(isRunning)).to.deep.equal([]);
    expect(readdirSync(temp).filter((name) => name.startsWith("braid-"))).to.deep.equal([]);
  });

  it("leaves no process even when it is killed outright", async () => {
    const { children } = await startUntil("started their nodes");
    devnet.child.kill("SIGKILL");
    await waitFor("the children to end", () => !children.some(isRunning));
  });
});
