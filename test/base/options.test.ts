import { expect, test } from "vitest";
import { settingsOf } from "../../src/base/options.js";

const MODEL = { response: "y", predictors: "x" };

test.each([
  ["blocks", "block"],
  ["carrry", "carry"],
  ["min_confidence", "minConfidence"],
  ["noIntercept", "intercept"],
  ["ID", "id"],
])("the option %s is refused as a slip for %s", (key, meant) => {
  expect(() => settingsOf({ ...MODEL, [key]: 1 })).toThrow(`There is no option "${key}". Did you mean ${meant}?`);
});

test("a caller's own keys pass", () => {
  const options = { ...MODEL, name: "nightly", task: 7, quiet: true };
  expect(settingsOf(options)).toEqual(settingsOf(MODEL));
});
