import { expect, test } from "vitest";
import { Random } from "../../../src/base/random.js";
import { type Component, logDensities, membershipsOf } from "../../../src/evidence/mixture/density.js";
import { Pairing, pairInOrder } from "../../../src/evidence/mixture/pairing.js";
import { noSkew } from "../../../src/evidence/mixture/skew.js";

const random = new Random(7);
/** Odd, and more than one tile. */
const ROWS = 1301;
const column = (draw: () => number) => Float64Array.from({ length: ROWS }, draw);

function cauchy(share: number, centre: number, scale: number): Component {
  return { share, centre: Float64Array.of(centre), root: [Float64Array.of(scale)], degrees: 1, skew: noSkew(1) };
}

const densityOf = ({ share, centre, root }: Component, y: number) =>
  share / (Math.PI * root[0][0] * (1 + ((y - centre[0]) / root[0][0]) ** 2));

test("a mixture of Cauchy densities has its closed form, over a hundred orders of magnitude", () => {
  const components = [cauchy(0.2, -3, 1e-8), cauchy(0.5, 0, 1), cauchy(0.3, 1e6, 1e12)];
  const ys = column(() => random.normal() * 10 ** (100 * random.uniform() - 20));
  const [totals, shares] = [logDensities(components, [ys]), membershipsOf(components, [ys])];
  for (const [row, y] of ys.entries()) {
    const total = components.reduce((sum, component) => sum + densityOf(component, y), 0);
    // The peak's gamma function is good to ten digits.
    expect(totals[row]).toBeCloseTo(Math.log(total), 9);
    for (const [c, component] of components.entries()) {
      expect(shares[c][row] / (densityOf(component, y) / total)).toBeCloseTo(1, 12);
    }
  }
});

test("a missing value gives NaN, a wild one a number, and a remote component no share", () => {
  const components = [cauchy(0.5, 0, 1), { ...cauchy(0.5, 0, 1e-3), degrees: 1000 }];
  const points = [Float64Array.of(NaN, 1e200, 5)];
  expect([...logDensities(components, points)].map(Number.isFinite)).toEqual([false, true, true]);
  expect([...membershipsOf(components, points)[1]]).toEqual([NaN, 0, 0]);
});

test.each([false, true])("rows in order score as they do one by one (separate tails: %s)", (separateTails) => {
  const curve = (response: number, ...heights: number[]) => ({
    response,
    knots: Float64Array.of(-1, 0, 1),
    heights: Float64Array.from(heights),
  });
  const noise = {
    root: [Float64Array.of(0.3), Float64Array.of(0.1, 0.5), Float64Array.of(-0.2, 0.4, 0.05)],
    degrees: 4.5,
    separateTails,
    bends: [curve(1, 0.2, 0, -0.4)],
    spreads: [curve(0, 0.5, 1, 3), curve(2, 2, 1, 0.7)],
    skew: { modes: Float64Array.of(0.3, 0, -0.2), leans: Float64Array.of(-0.4, 0, 0.5) },
  };
  const [fitted, records] = [0, 1].map(() => [0, 1, 2].map(() => column(() => random.normal())));
  const [together, alone] = [pairInOrder(noise, fitted, records), new Pairing(noise, fitted, records)];
  for (let row = 0; row < ROWS; row++) {
    expect(together.logDensities[row]).toBeCloseTo(alone.logDensity(row, row), 10);
    expect(together.distances[row] / alone.distance(row, row)).toBeCloseTo(1, 11);
  }
});
