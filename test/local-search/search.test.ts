import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { plainResiduals, sumOfSquares } from "../support/plain-least-squares.js";
import { range, score } from "../support/simulate.js";
import { type Case, countMoved, type Planted, plant, smallCases, solve } from "./cases.js";

type Solved = Awaited<ReturnType<typeof solve>>;

const ascending = (values: number[]) => values.toSorted((a, b) => a - b);

function expectSound({ x, y, block }: Planted, { source, values, objective, counts }: Solved, maxMoves: number): void {
  expect(ascending(source)).toEqual(range(y.length));
  expect(source.map((row) => block[row])).toEqual([...block]);
  expect(counts.rematched).toBe(countMoved(source));
  expect(counts.rematched).toBeLessThanOrEqual(maxMoves);
  // A row never trades its own record for one with the same response.
  expect(source.filter((from, row) => from !== row && values[row] === y[row])).toEqual([]);
  expect(objective.after).toBeCloseTo(sumOfSquares(plainResiduals(x, values)), 7);
}

/** The most that any one swap within the blocks and R gains before the refit. */
function bestGainLeft({ x, block }: Planted, { source, values }: Solved, maxMoves: number): number {
  const residuals = plainResiduals(x, values);
  const room = maxMoves - countMoved(source);
  let best = 0;
  for (let a = 0; a < source.length; a++) {
    for (let b = a - 1; b >= 0 && block[a] === block[b]; b--) {
      if (Number(source[a] === a) + Number(source[b] === b) > room) continue;
      const change = values[b] - values[a];
      best = Math.max(best, 2 * change * (residuals[b] - residuals[a] - change));
    }
  }
  return best;
}

describe.each(["fast", "exact"] as const)("%s", (method) => {
  const limits = fc.integer({ min: 0, max: 24 });

  test("at every step it only permutes, moves at most R rows and lowers the objective", async () => {
    const property = fc.asyncProperty(smallCases, limits, async (spec, maxMoves) => {
      const planted = plant(spec);
      let last = await solve(planted, { method, maxMoves, maxIterations: 0 });
      expect(last.source).toEqual(range(spec.rows));
      for (let steps = 1; ; steps++) {
        const next = await solve(planted, { method, maxMoves, maxIterations: steps });
        expectSound(planted, next, maxMoves);
        if (next.swaps < steps) break;
        expect(next.objective.after).toBeLessThan(last.objective.after);
        last = next;
      }
      expect(bestGainLeft(planted, last, maxMoves)).toBeLessThan(1e-9);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test("the result does not depend on the chunk size", async () => {
    const property = fc.asyncProperty(
      smallCases,
      limits,
      fc.integer({ min: 1, max: 9 }),
      async (spec, maxMoves, size) => {
        const planted = plant(spec);
        const whole = await solve(planted, { method, maxMoves });
        expect((await solve(planted, { method, maxMoves }, size)).source).toEqual(whole.source);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test("without noise it finds every record and the coefficients", async () => {
    const planted = plant({ rows: 500, predictors: 10, rate: 0.2 });
    const { source, coefficients, warnings } = await solve(planted, { method, intercept: false });
    expect(source.map((row) => planted.holds[row])).toEqual(range(500));
    for (const [j, slope] of planted.slopes.entries()) expect(coefficients[j].estimate).toBeCloseTo(slope, 10);
    expect(warnings).toEqual([]);
  });

  test("it stops at the tolerance, and warns of noise", async () => {
    const planted = plant({ rows: 300, sigma: 0.1, rate: 0.1 });
    const solved = await solve(planted, { method, tolerance: 0.5 });
    expect(bestGainLeft(planted, solved, 300)).toBeLessThanOrEqual(0.5);
    expect(solved.objective.before - solved.objective.after).toBeGreaterThan(0.5 * solved.swaps);
    expect(solved.warnings).toMatchObject([{ code: "NOISY_DATA" }]);
  });

  test("pinned rows and rows with a missing value keep their records", async () => {
    const planted = plant({ rows: 200, rate: 0.2 });
    const [pinned, missing] = range(200).filter((row) => planted.holds[row] !== row);
    planted.x[0][missing] = Number.NaN;
    const prior = range(200).map((row) => (row === pinned ? 1 : 0.5));
    const { source, counts } = await solve(planted, { method, prior: "prior" }, 64, { prior });
    expect([source[pinned], source[missing], counts.skipped]).toEqual([pinned, missing, 1]);
    expect(counts.rematched).toBeGreaterThan(20);
  });
});

describe("fast on a table larger than its working set", () => {
  const rows = 6000;
  const cases: [string, Partial<Case>, number][] = [
    ["no noise", {}, rows],
    ["most rows mislinked", { rate: 0.6 }, rows],
    ["noise and a small R", { sigma: 0.1 }, 51],
    ["noise and a large R", { sigma: 0.1, rate: 0.2 }, 3001],
    ["heavy tails", { sigma: 0.1, noise: "heavy" }, 400],
    ["five distinct responses", { grid: 2, rate: 0.1 }, 1000],
    ["small blocks", { sigma: 0.1, rate: 0.3, blockSize: 4 }, rows],
  ];

  test.each(cases)("%s: it stops only where no swap is left, whatever the chunks", async (_, spec, maxMoves) => {
    const planted = plant({ rows, rate: 0.01, ...spec });
    const solved = await solve(planted, { maxMoves });
    expectSound(planted, solved, maxMoves);
    expect(solved.objective.after).toBeLessThan(solved.objective.before);
    expect(bestGainLeft(planted, solved, maxMoves)).toBeLessThan(1e-8);
    expect((await solve(planted, { maxMoves }, 700)).source).toEqual(solved.source);
  });

  test("mismatches that crowd into one chunk change nothing", async () => {
    const planted = plant({ rows: 20_000, sigma: 0.01, rate: 0 });
    planted.y.subarray(0, 900).reverse();
    const whole = await solve(planted, { maxMoves: 900 });
    expect((await solve(planted, { maxMoves: 900 }, 1000)).source).toEqual(whole.source);
    expect(countMoved(whole.source.slice(0, 900))).toBeGreaterThan(800);
  });

  test("the objective never rises within a batch of swaps", async () => {
    const planted = plant({ rows, sigma: 0.05, rate: 0.5 });
    let last = Number.POSITIVE_INFINITY;
    for (const maxIterations of range(12).map((k) => 1500 + 131 * k)) {
      const { objective, swaps } = await solve(planted, { maxIterations });
      expect(swaps).toBe(maxIterations);
      expect(objective.after).toBeLessThan(last);
      last = objective.after;
    }
  });

  test("thousands of mismatches are all fixed", async () => {
    const planted = plant({ rows: 50_000, rate: 0.1 });
    const { wrong, fixed, broken } = score(planted.holds, (await solve(planted, {})).source);
    expect([fixed, broken]).toEqual([wrong, 0]);
  });
});
