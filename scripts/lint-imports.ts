// The linter's rules for imports. They count types and dynamic imports too. docs/architecture.md has the picture.
import { cruise, type IForbiddenRuleType } from "dependency-cruiser";

/** The folders of relayer/, lowest first. Each imports only from those before it. */
const LAYERS = ["core", "io", "services", "node", "devnet", "cli"];

const RULES: IForbiddenRuleType[] = [
  ...LAYERS.slice(0, -1).map((layer, at) => ({
    name: `${layer}-imports-only-lower-layers`,
    from: { path: `^relayer/${layer}/` },
    to: { path: `^relayer/(${LAYERS.slice(at + 1).join("|")})/` },
  })),
  { name: "no-circle", from: {}, to: { circular: true } },
  { name: "no-circle-of-folders", scope: "folder", from: { path: "^relayer/" }, to: { circular: true } },
  {
    name: "no-service-imports-another",
    from: { path: "^relayer/services/([^/]+)/" },
    to: { path: "^relayer/services/", pathNot: "^relayer/services/$1/" },
  },
  {
    name: "core-does-no-io",
    from: { path: "^relayer/core/" },
    to: { path: "^(node:)?(fs|net|https?|dgram|sqlite|child_process)" },
  },
  { name: "product-imports-no-tools", from: { path: "^relayer/" }, to: { path: "^(scripts|tasks|test)/" } },
  {
    name: "browser-shares-only-types",
    from: { path: "^relayer/node/web/client/" },
    to: { pathNot: ["^relayer/node/web/(client/|types.ts)", "node_modules/"] },
  },
];

const { output, exitCode } = await cruise(["relayer", "scripts", "tasks", "test"], {
  validate: true,
  ruleSet: { forbidden: RULES.map((rule) => ({ ...rule, severity: "error" })) },
  tsPreCompilationDeps: true,
  doNotFollow: "node_modules|^typechain",
  enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "types", "default"] },
  outputType: "err",
});
console.log(output);
process.exitCode = exitCode;
