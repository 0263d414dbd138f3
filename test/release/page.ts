// The page in Chromium. With SCREENSHOTS set to a folder, it saves pictures there.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parseEther } from "ethers";
import { keysharesToJson, splitKey } from "../../relayer/core/keys/keyshares.js";
import { OperatorPublicKey } from "../../relayer/core/keys/operator-key.js";
import { poolOf } from "../../relayer/io/chain/pool/contracts.js";
import { DevToken__factory, IBraidNetwork__factory, PoolRegistry__factory } from "../../typechain/index.js";
import { validatorKey } from "../support/dev-beacon.js";
import { connect } from "../support/evm.js";
import { addWallet, launchBrowser } from "./browser.js";

const MARKUP = '<img src="x" onerror="document.title=1">';

export function testPage(theDevnet) {
  let browser, page, provider, wallet, url, deployment, staker, keyshares;
  const strays = [];
  const card = (name) => page.getByRole("region", { name, exact: true });
  const open = (route) => page.goto(`${url}/#/${route}`);
  const picture = (name) =>
    process.env.SCREENSHOTS &&
    page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: name !== "duties" });
  const read = (file) => JSON.parse(readFileSync(join(theDevnet().data, file), "utf8"));
  async function act(name, button, fields, outcome) {
    for (const [label, value] of Object.entries(fields)) await card(name).getByLabel(label).fill(value);
    await card(name).getByRole("button", { name: button }).press("Enter");
    await card(name).getByText(outcome).waitFor();
  }
  async function connectWallet(route = "wallet") {
    await open(route);
    await page.getByRole("button", { name: "Test <b>wallet</b>" }).press("Enter");
  }

  before(async () => {
    // One operator is killed in the story. The first that is not serves the page.
    await theDevnet().told("Killed operator");
    url = new URL(theDevnet().urlOf(theDevnet().output.includes("Killed operator 1") ? "Operator 2 API" : "Web page"))
      .origin;
    [provider, deployment, keyshares] = [
      connect([theDevnet().urlOf("Execution node")]),
      read("addresses.json"),
      read("staker/keyshares.json").shares,
    ];
    staker = keyshares[0].data.ownerAddress;
    browser = await launchBrowser();
  });
  beforeEach(async () => {
    page = await browser.newPage({ viewport: { width: 1100, height: 620 } });
    page.setDefaultTimeout(90_000);
    page.on("request", (request) => request.url().startsWith(url) || strays.push(request.url()));
    page.on("pageerror", (error) => strays.push(error.message));
    page.on("dialog", (dialog) => dialog.accept());
    wallet = await addWallet(page, provider, staker);
  });
  afterEach(async () => {
    await page.close();
    expect(strays).to.deep.equal([]);
  });
  after(async () => {
    provider?.destroy();
    await browser?.close();
  });

  it("shows, slot by slot, that the killed operator takes no part", async () => {
    const [, killed] = /Killed operator (\d)/.exec(theDevnet().output);
    await open("duties");
    const row = page
      .getByRole("row")
      .filter({ hasText: "Done" })
      .filter({ has: page.getByLabel(`Operator ${killed} did not sign`) });
    await row.nth(2).waitFor();
    expect(
      await row
        .first()
        .getByLabel(/\d signed/)
        .count(),
    ).to.equal(3);
    await picture("duties");
  });

  it("lists the network, and searches it by keyboard alone", async () => {
    await open("");
    await card("Clusters").getByText("4 left, 3 needed").first().waitFor();
    expect(await card("Operators").getByRole("row").nth(1).innerText()).to.match(
      /^1\s+0x\S+\s+0\.0263\s+\d+\s+\d+% of \d+$/,
    );
    await picture("network");
    const counts = () =>
      Promise.all(["Operators", "Clusters", "Validators"].map((name) => card(name).locator("tbody tr").count()));
    for (let stop = 0; stop < 4; stop++) await page.keyboard.press("Tab");
    const searches = [
      [` ${staker.toUpperCase()} `, [0, 1, 4]],
      [keyshares[0].data.publicKey.slice(2, 20), [0, 0, 1]],
      ["0", [0, 0, 1]],
      [MARKUP, [0, 0, 0]],
    ];
    for (const [query, expected] of searches) {
      await page.keyboard.type(query);
      await page.keyboard.press("Enter");
      await page.getByText(`Results for “${query.trim()}”`).waitFor();
      expect(await counts(), query).to.deep.equal(expected);
      for (let stop = 0; stop < 2; stop++) await page.keyboard.press("Shift+Tab");
    }
    expect(await page.getByText("None match.").count()).to.equal(3);
  });

  it("says when it is loading, when the node fails, and when it is back", async () => {
    const held = Promise.withResolvers();
    await page.route("**/overview*", (route) => held.promise.then(() => route.abort()));
    await open("network");
    await page.getByText("Loading…").waitFor();
    held.resolve();
    expect(await page.getByRole("alert").innerText()).to.contain("the node does not answer");
    await page.unroute("**/overview*");
    await card("Operators").waitFor();
    expect(await page.getByRole("alert").count()).to.equal(0);
  });

  it("charts a validator, and fits a phone", async () => {
    await open("validator/0");
    await card("Effectiveness, percent").locator("rect").first().waitFor({ state: "attached" });
    expect(await card("Attestation rewards, gwei").locator("rect").count()).to.equal(
      await card("Validator 0").locator("tbody tr").count(),
    );
    await picture("validator");
    await page.setViewportSize({ width: 360, height: 700 });
    await connectWallet();
    for (const [route, name] of [
      ["wallet", "Your requests"],
      ["network", "Clusters"],
      ["duties", "Duties"],
      ["validator/0", "Validator 0"],
    ]) {
      await open(route);
      await card(name).waitFor();
      await page.getByText("Loading…").first().waitFor({ state: "detached" });
      expect(await page.evaluate("document.documentElement.scrollWidth"), route).to.equal(360);
      await picture(`phone-${route.split("/")[0]}`);
    }
    await open("validator/99999");
    expect(await page.getByRole("alert").innerText()).to.contain("no validator 99999");
  });

  it("shows a name from the chain as text", async () => {
    const registry = PoolRegistry__factory.connect(deployment.pool.registry, await provider.getSigner(0));
    await registry.addOperator(1, MARKUP, staker, 0, [1, 2, 3, 4]);
    await open("wallet");
    await card("The pool").getByText(MARKUP).waitFor();
    expect([await page.locator("img").count(), await page.title()]).to.deep.equal([0, "Braid"]);
  });

  it("sends nothing for a bad amount, on another chain, or when the wallet refuses", async () => {
    await connectWallet();
    await act("Stake in the pool", "Stake", { ETH: "1,5" }, "must be plain digits");
    wallet.chainId = "0x1";
    await act("Stake in the pool", "Stake", { ETH: "1" }, "switch your wallet to chain 31337");
    Object.assign(wallet, { chainId: undefined, refuses: true });
    await act("Stake in the pool", "Stake", {}, "User rejected the request");
    expect(wallet.sent).to.equal(0);
  });

  it("funds a cluster, and registers a keyshares file that Notepad saved", async () => {
    const network = IBraidNetwork__factory.connect(deployment.network, provider);
    const before = await network.getClusterStatus(staker, [1, 2, 3, 4]);
    await connectWallet(`wallet/${staker}:1,2,3,4`);
    await act("Fund a cluster", "Deposit", { Tokens: "2.5" }, "Done: Deposit 2.5 tokens");
    expect((await network.getClusterStatus(staker, [1, 2, 3, 4])).balance - before.balance).to.be.within(
      parseEther("2.49"),
      parseEther("2.5"),
    );

    const holders = keyshares[0].data.operators.map(({ id, operatorKey }) => ({
      id,
      key: OperatorPublicKey.fromString(operatorKey),
    }));
    for (const [nonce, outcome] of [
      [9, "would get nonce 4"],
      [4, "Done: Register 1"],
    ]) {
      const json = JSON.stringify(
        keysharesToJson([splitKey(validatorKey(1), holders, { owner: staker, nonce })], new Date()),
        null,
        2,
      );
      const buffer = Buffer.from(`\ufeff${json.replaceAll("\n", "\r\n")}`, "utf16le");
      await card("Register validators")
        .getByLabel("Keyshares file")
        .setInputFiles({ name: "keyshares.json", mimeType: "application/json", buffer });
      await act("Register validators", "Register", {}, outcome);
    }
    await open(`network/${validatorKey(1).toPublicKey().toHex()}`);
    await card("Validators").getByText("no deposit").waitFor();
  });

  it("stakes, withdraws, and claims the ether and the rewards", async () => {
    await connectWallet();
    await act("Stake in the pool", "Stake", { ETH: "1.5" }, "Done: Stake 1.5 ETH");
    await act("Withdraw from the pool", "Request", { brETH: "0.5" }, "Done: Ask for 0.5 ETH");
    await card("Your requests").getByText("waits for up to 0.5 ETH").waitFor();
    await picture("wallet");
    await card("Your requests")
      .getByRole("button", { name: /^Claim 0\.(5|49)/ })
      .press("Enter", { timeout: 200_000 });
    await card("Your requests").getByText("You have none.").waitFor();
    expect(await provider.getBalance(deployment.pool.queue)).to.equal(0n);
    expect(await poolOf(deployment, provider).token.balanceOf(staker)).to.be.within(
      parseEther("0.99"),
      parseEther("1.01"),
    );

    const token = DevToken__factory.connect(deployment.token, provider);
    const held = await token.balanceOf(staker);
    await act("Your account", "Claim rewards", {}, "Done: Claim");
    expect(await token.balanceOf(staker)).to.be.above(held);
  });

  it("gives the reason for a miss", async () => {
    const devnet = theDevnet();
    await devnet.told("Its new operators signed its exit");
    await open("duties");
    await devnet.withoutQuorum(url, () =>
      page
        .getByText(/^Missed: consensus did not reach a decision; nothing from operator/)
        .first()
        .waitFor(),
    );
    await picture("duties-missed");
  });
}
