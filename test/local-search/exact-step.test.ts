import fc from "fast-check";
import { expect, test } from "vitest";
import { plainResiduals, sumOfSquares } from "../support/plain-least-squares.js";
import { permute, range } from "../support/simulate.js";
import { countMoved, neighbours, plant, smallCases, solve } from "./cases.js";

test("each step is the best feasible swap by brute force, and the last leaves none", async () => {
  let stepsAtLimit = 0;
  const limits = fc.integer({ min: 2, max: 9 });
  const property = fc.asyncProperty(smallCases, limits, fc.boolean(), async (spec, maxMoves, intercept) => {
    const planted = plant(spec);
    const { x, y, block } = planted;
    const objective = (source: number[]) => sumOfSquares(plainResiduals(x, permute(y, source), intercept));
    let source = range(spec.rows);
    for (let steps = 1, hasStepped = true; hasStepped; steps++) {
      const least = Math.min(objective(source), ...Array.from(neighbours(source, block, maxMoves), objective));
      const next = await solve(planted, { method: "exact", maxMoves, intercept, maxIterations: steps });
      expect(objective(next.source)).toBeCloseTo(least, 9);
      hasStepped = next.swaps === steps;
      if (hasStepped && countMoved(source) >= maxMoves - 1) stepsAtLimit++;
      source = next.source;
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 80 });
  expect(stepsAtLimit).toBeGreaterThan(20);
});

test("a table of over 20,000 rows is refused, with a pointer to fast", async () => {
  await expect(solve(plant({ rows: 20_001, predictors: 1, rate: 0 }), { method: "exact" })).rejects.toMatchObject({
    code: "LIMIT_EXCEEDED",
    message: expect.stringContaining("fast"),
  });
});
