import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { createProgram } from "../relayer/cli/program.js";
import { packageFile } from "../relayer/io/files/package-file.js";
import { referencePages } from "../scripts/reference.js";

const read = (file) => readFileSync(packageFile(file), "utf8");
const filesLike = (pattern) => globSync(pattern, { cwd: packageFile("") });
const pages = filesLike(["*.md", "docs/*.md"]);

describe("the manual", () => {
  it("has reference pages that are as `npm run docs` would write them", async () => {
    for (const [file, text] of Object.entries(referencePages())) expect(read(file), file).to.equal(text);
  });

  it("lists every page in the README, and links only to what exists", () => {
    for (const page of filesLike("docs/*.md")) expect(read("README.md")).to.contain(`(${page})`);
    for (const page of pages) {
      for (const [link, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
        const target = path ? join(dirname(page), path) : page;
        expect(existsSync(packageFile(target)), `${page}: ${link}`).to.equal(true);
        const headings = anchor ? read(target).match(/(?<=^#+ ).*/gm) : [""];
        expect(
          headings.map((it) =>
            it
              .toLowerCase()
              .replace(/[^\w -]/g, "")
              .replaceAll(" ", "-"),
          ),
          `${page}: ${link}`,
        ).to.include(anchor);
      }
    }
  });

  it("shows only commands, flags and scripts that exist", async () => {
    const [program, { scripts }] = [createProgram(), JSON.parse(read("package.json"))];
    for (const page of pages) {
      const text = read(page).replaceAll("\\\n", " ");
      for (const [, name] of text.matchAll(/npm run ([\w:-]+)/g)) expect(scripts, page).to.have.property(name);
      for (const [line, rest] of text.matchAll(/^npx braid ([^#\n]*)/gm)) {
        const words = rest.trim().split(/\s+/);
        const named = words.reduce(
          (parent, word) => parent.commands.find((it) => it.name() === word) ?? parent,
          program,
        );
        const command = named.commands.find((it) => it.name() === named._defaultCommandName) ?? named;
        expect(command.options.length, `${page}: ${line}`).to.be.above(1);
        const flags = words.filter((it) => it.startsWith("--")).map((it) => it.split("=")[0]);
        expect(
          command.options.map(({ long }) => long),
          `${page}: ${line}`,
        ).to.include.members(flags);
      }
    }
  });

  it("names every route of the node's API", () => {
    const sources = filesLike([
      "relayer/node/api/*.ts",
      "relayer/services/oracle/rewards/routes.ts",
      "relayer/node/web/routes.ts",
    ])
      .map(read)
      .join();
    const routes = [...sources.matchAll(/\b(?:app\.get|route)\("([^"]+)"/g)].map(([, path]) =>
      path.replace(/:(\w+)/g, "<$1>"),
    );
    expect(routes.length).to.be.above(15);
    for (const route of routes) expect(read("docs/api.md")).to.contain(route);
  });
});
