import fc from "fast-check";
import { expect, test } from "vitest";
import { lowestPositions } from "../../src/math/select.js";

test("the lowest positions are those that a stable sort puts first", () => {
  const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.double({ min: 1, max: 9, noNaN: true }));
  const property = fc.property(fc.array(value, { maxLength: 200, size: "max" }), fc.nat(210), (values, count) => {
    const sorted = [...values.keys()].sort((a, b) => values[a] - values[b]);
    expect(lowestPositions(Float64Array.from(values), count)).toEqual(Int32Array.from(sorted.slice(0, count)).sort());
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
