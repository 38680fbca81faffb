// Run from the top of the checkout, so that it reaches the tests, the example and the benchmark.
import js from "@eslint/js";
import typescript from "typescript-eslint";

export default [
  js.configs.recommended,
  ...typescript.configs.recommendedTypeChecked,
  {
    languageOptions: { parserOptions: { project: "tsconfig.lint.json" } },
    rules: {
      eqeqeq: "error",
      "max-len": ["error", 100],
      // The compiler knows the globals.
      "no-undef": "off",
      "@typescript-eslint/no-floating-promises": [
        "error",
        { allowForKnownSafeCalls: [{ from: "package", package: "node:test", name: "test" }] },
      ],
    },
  },
];
