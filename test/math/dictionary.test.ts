import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { Dictionary } from "../../src/math/dictionary.js";

test("keys are numbered as a Map would number them, through any growth", () => {
  const [random, dictionary, expected] = [new Random(1), new Dictionary(), new Map<number, number>()];
  for (let k = 0; k < 5000; k++) {
    const key = (random.below(3000) - 1500) * 2 ** (k % 21);
    if (!expected.has(key)) expected.set(key, expected.size);
    expect(dictionary.add(key)).toBe(expected.get(key));
  }
  expect([...dictionary.keys()]).toEqual([...expected.keys()]);
  expect(dictionary.find(1501)).toBe(-1);
});
