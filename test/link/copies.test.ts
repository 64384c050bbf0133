import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { confidencesOf, posteriorOf } from "../../src/link/posterior.js";
import { rematch } from "../../src/link/rematch.js";
import { range, shuffleSome } from "../support/simulate.js";
import { witnessFrom } from "../support/witness.js";

const LIMITS = { minConfidence: 0.9, maxMoves: Infinity, maxSwaps: Infinity };

/** Row i owns a record of value i mod `values`, and the evidence sees that value and nothing else. */
async function repair(rows: number, values: number, withIds: boolean) {
  const held = shuffleSome(rows, 0.5, new Random(rows)).map((owner) => owner % values);
  const logRatio = (row: number, record: number) => (held[record] === row % values ? Math.log(values) : -20);
  const witness = witnessFrom(rows, logRatio);
  const posterior = await posteriorOf({
    borders: Int32Array.of(0, rows),
    blockSizes: Float64Array.of(rows),
    witness,
    recordIds: withIds ? held : undefined,
    logOwnRatios: Float64Array.from(range(rows), (row) => logRatio(row, row)),
    priors: new Float64Array(rows).fill(0.5),
    rate: 0.5,
    hiddenShare: 0,
  });
  const { recordOf } = rematch(witness, posterior, LIMITS);
  return { held, posterior, recordOf, confidences: confidencesOf(posterior, recordOf) };
}

test.each([
  [60, 20],
  [400, 10],
])("among %d records of %d values, every row gets its value, and rows that hold it stay", async (rows, values) => {
  const { held, posterior, recordOf, confidences } = await repair(rows, values, true);
  expect(new Set(recordOf).size).toBe(rows);
  for (const row of range(rows)) {
    expect(held[recordOf[row]]).toBe(row % values);
    expect(confidences[row]).toBeGreaterThan(0.9);
    if (held[row] === row % values) expect([recordOf[row], posterior.wrong[row] < 0.1]).toEqual([row, true]);
  }
});

test("without ids, records that the evidence cannot tell apart share their probability", async () => {
  const { held, recordOf } = await repair(400, 10, false);
  expect(range(400).filter((row) => recordOf[row] !== row && held[recordOf[row]] === row % 10)).toEqual([]);
});
