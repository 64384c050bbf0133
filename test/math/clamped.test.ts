import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { addClampedTerms } from "../../src/math/clamped.js";
import { countUpTo } from "../../src/math/quantiles.js";

test.each([0, 1, 1023, 2051])("clamped terms add up as they do one by one, over %i rows", (rows) => {
  const random = new Random(1);
  const column = () => Float64Array.from({ length: rows + 3 }, () => (random.below(9) ? random.normal() : Number.NaN));
  const [a, b] = [column(), column()];
  const terms = [
    { values: a, slope: 2, fill: 0.25, from: -Infinity, to: Infinity },
    { values: a, slope: -3, fill: 5, from: -0.5, to: 1 },
    { values: b, slope: 0.1, fill: -5, from: 0, to: 0.5 },
  ];
  const sums = new Float64Array(rows).fill(7);
  const expected = sums.map((start, row) =>
    terms.reduce(
      (total, { values, slope, fill, from, to }) => total + slope * Math.max(from, Math.min(values[row] || fill, to)),
      start,
    ),
  );
  addClampedTerms(sums, terms);
  expect(sums).toEqual(expected);
});

test("countUpTo agrees with counting, at every length and among ties", () => {
  for (let length = 0; length < 40; length++) {
    const ascending = Float64Array.from({ length }, (_, k) => Math.floor(k / 3));
    for (let value = -1; value < 15; value += 0.5) {
      expect(countUpTo(ascending, value)).toBe(ascending.filter((item) => item <= value).length);
    }
  }
});
