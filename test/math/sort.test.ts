import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { sortWithinBlocks } from "../../src/math/sort.js";
import { indices } from "../../src/math/take.js";

test.each([100, 2000, 30_000])("sorts %i rows by block and key, and keeps the order of ties", (count) => {
  const random = new Random(1);
  const rows = random.shuffle(indices(count));
  const awkward = [0, -0, 1, 1 + Number.EPSILON, -1, -1 - Number.EPSILON, 1e300, -1e300, 5e-324];
  const keys = Float64Array.from(rows, (row) => (row % 2 ? random.normal() : awkward[random.below(awkward.length)]));
  const block = keys.map(() => random.below(5));
  const expected = [...rows].sort((a, b) => block[a] - block[b] || keys[a] - keys[b]);
  expect([...sortWithinBlocks(rows, block, keys)]).toEqual(expected);
});
