import { dirname, join } from "node:path";
import { expect } from "chai";
import { Command } from "commander";
import { defineSettings, toggle } from "../../../relayer/cli/shared/settings.js";
import { httpUrl, integer, listOf, text } from "../../../relayer/core/common/fields.js";
import { rejection } from "../../support/rejection.js";
import { tempFile } from "../../support/temp.js";

async function read(args, env = {}) {
  const command = new Command();
  const settings = defineSettings(command, {
    trialPort: { value: "<n>", about: "", type: integer(), default: "1" },
    trialUrl: { value: "<url>", about: "", type: listOf(httpUrl).optional(), repeatable: true },
    trialDir: { value: "<dir>", about: "", type: text.optional() },
    trialAmount: { value: "<n>", about: "", type: integer().optional(), flagOnly: true },
    trialSwitch: toggle(""),
  });
  command.parse(args, { from: "user" });
  Object.assign(process.env, env);
  return settings().finally(() => Object.keys(env).forEach((name) => Reflect.deleteProperty(process.env, name)));
}

describe("settings", () => {
  it("come from flags, then variables, then the file, then defaults", async () => {
    const config = ["--config", tempFile("trial-port: 2\ntrial-switch: yes\n")];
    expect(await read([])).to.include({ trialPort: 1, trialSwitch: false });
    expect(await read(config)).to.include({ trialPort: 2, trialSwitch: true });
    expect(await read(config, { BRAID_TRIAL_PORT: "3", BRAID_TRIAL_SWITCH: "false" })).to.include({
      trialPort: 3,
      trialSwitch: false,
    });
    expect(await read([...config, "--trial-port", "4"], { BRAID_TRIAL_PORT: "3" })).to.include({ trialPort: 4 });
  });

  it("keep the order of a list however it is given", async () => {
    const urls = ["http://127.0.0.1:2", "http://127.0.0.1:1"];
    expect((await read(["--trial-url", urls[0], "--trial-url", urls[1]])).trialUrl).to.deep.equal(urls);
    expect((await read([], { BRAID_TRIAL_URL: urls.join(", ") })).trialUrl).to.deep.equal(urls);
    expect((await read(["--config", tempFile(`Trial_URL:\n  - ${urls[0]}\n  - ${urls[1]}`)])).trialUrl).to.deep.equal(
      urls,
    );
  });

  it("resolve a path in the file against the file's folder", async () => {
    const file = tempFile("trial-dir: data");
    expect((await read(["--config", file])).trialDir).to.equal(join(dirname(file), "data"));
  });

  it("take a one-call value from the flag alone", async () => {
    expect((await read([], { BRAID_TRIAL_AMOUNT: "5" })).trialAmount).to.equal(undefined);
  });

  it("name the source of a bad or misspelt value", async () => {
    const file = tempFile("trial-prot: 2");
    expect(await rejection(read(["--config", file]))).to.include(`${file}: trial-prot: no such setting`);
    expect(await rejection(read([], { BRAID_TRIAL_PORT: "x" }))).to.include("BRAID_TRIAL_PORT: must be a whole number");
    expect(await rejection(read(["--trial-url", "localhost:1"]))).to.match(/^--trial-url: .*http:\/\//);
  });
});
