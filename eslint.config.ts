import js from "@eslint/js";
import type { Linter } from "eslint";
import { defineConfig, globalIgnores } from "eslint/config";
import tseslint from "typescript-eslint";

const CORES = ["common", "keys", "protocol", "qbft", "rewards", "rounds"];
const FOUNDATIONS = [...CORES, "files", "store"];
const IO_MODULES = "^node:(fs|net|http|https|dgram|sqlite|child_process)";

/** `folders` of relayer/ may not import these. A later entry replaces an earlier one. */
function forbid(folders: string[], patterns: Record<string, string>): Linter.Config {
  const all = { "^(\\.\\./)+(scripts|tasks|test)/": "The product does not import its tools.", ...patterns };
  return {
    files: folders.map((folder) => `relayer/${folder}/**/*.{ts,tsx}`),
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: Object.entries(all).map(([regex, message]) => ({ regex, message })) },
      ],
    },
  };
}

const anyBut = (folders: string[]): string => `^\\.\\./(?!(${folders.join("|")})/)`;

export default defineConfig(
  globalIgnores(["dist", "artifacts", "cache", "typechain", "coverage"]),
  js.configs.recommended,
  {
    files: ["**/*.{ts,tsx}"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
    },
  },
  {
    files: ["relayer/**/*.{ts,tsx}"],
    ignores: ["relayer/cli/**", "relayer/devnet/**"],
    rules: {
      "no-console": "error",
      "no-restricted-properties": ["error", { object: "process", property: "exit", message: "Only cli/ exits." }],
    },
  },
  forbid(["*"], { "^(\\.\\./)+(cli|devnet)/": "Imports point from cli/ and devnet/, never to them." }),
  forbid(["cli"], {}),
  forbid(["devnet"], { "^(\\.\\./)+cli/": "Imports point from cli/, never to it." }),
  forbid(FOUNDATIONS, { [anyBut(FOUNDATIONS)]: "Files and storage import only the cores." }),
  forbid(CORES, { [IO_MODULES]: "A core does no I/O.", [anyBut(CORES)]: "A core imports only other cores." }),
  forbid(["common"], { [IO_MODULES]: "A core does no I/O.", "^\\.\\./": "This folder imports no other." }),
  forbid(["web/client"], {
    "^(node:|\\.\\./(?!types\\.js$))": "The browser's code shares only types with the node's.",
  }),
  {
    // Tests carry no annotations, so the rules that need types do not apply to them.
    files: ["test/**/*.ts"],
    extends: [tseslint.configs.disableTypeChecked],
    rules: { "@typescript-eslint/no-non-null-assertion": "off" },
  },
);
