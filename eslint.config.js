import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["build/"] },
  js.configs.recommended,
  { rules: { "eqeqeq": "error", "prefer-const": "error", "no-var": "error" } },
  { files: ["host/**"], languageOptions: { globals: globals.browser } },
  { files: ["host/report/**"], languageOptions: { sourceType: "script" } },
  { files: ["tests/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
