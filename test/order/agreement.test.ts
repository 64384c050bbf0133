import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { type Excerpt, strongestClue } from "../../src/order/agreement.js";
import { standardise } from "../../src/order/features.js";
import { BAR } from "../../src/order/pairs.js";
import { range } from "../support/simulate.js";

const ROWS = 256;

/** Two series that share this signal and have noise of their own. */
function clueWith(signal: (row: number, random: Random) => number) {
  const random = new Random(1);
  const shared = range(ROWS).map((row) => signal(row, random));
  const [left, right] = [0, 1].map((): Excerpt => {
    const values = Float32Array.from(shared, (value) => value + random.normal());
    standardise(values);
    return { rowCount: ROWS, list: [values], sketch: [], worth: 1 };
  });
  return strongestClue(left, right);
}

test("a correlation counts when it comes from the rows, and not when both sides merely alternate", () => {
  const [real, alternating] = [clueWith((_, random) => random.normal()), clueWith((row) => (row % 2 ? 1 : -1))];
  expect(Math.min(real.correlation, alternating.correlation)).toBeGreaterThan(0.4);
  expect(real.nats).toBeGreaterThan(2 * BAR);
  expect(alternating.nats).toBeLessThan(BAR);
});
