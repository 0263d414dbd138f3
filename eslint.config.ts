import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import tseslint from "typescript-eslint";

const NO_IO_FOLDERS = ["keys", "protocol", "qbft", "rewards", "rounds"];
const NO_IO_IMPORTS = [...NO_IO_FOLDERS, "common"].join("|");

export default defineConfig(
  globalIgnores(["dist", "artifacts", "cache", "typechain", "coverage"]),
  js.configs.recommended,
  {
    files: ["**/*.ts"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
    },
  },
  {
    files: ["relayer/**/*.ts"],
    ignores: ["relayer/cli/**", "relayer/devnet/**"],
    rules: {
      "no-console": "error",
      "no-restricted-properties": ["error", { object: "process", property: "exit", message: "Only cli/ exits." }],
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            { regex: "^(\\.\\./)+(cli|devnet)/", message: "Imports point from cli/ and devnet/, never to them." },
          ],
        },
      ],
    },
  },
  {
    files: NO_IO_FOLDERS.map((folder) => `relayer/${folder}/**/*.ts`),
    rules: {
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            { regex: "^node:(fs|net|http|https|dgram|sqlite|child_process)", message: "This folder does no I/O." },
            { regex: `^\\.\\./(?!(${NO_IO_IMPORTS})/)`, message: "A no-I/O core imports only other cores." },
          ],
        },
      ],
    },
  },
  {
    // Tests carry no annotations, so the rules that need types do not apply to them.
    files: ["test/**/*.ts"],
    extends: [tseslint.configs.disableTypeChecked],
    rules: { "@typescript-eslint/no-non-null-assertion": "off" },
  },
);
