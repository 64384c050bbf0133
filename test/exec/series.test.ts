import { expect, test } from "vitest";
import { MemoryScratch } from "../../src/exec/scratch.js";
import { putSeries, readSeries } from "../../src/exec/series.js";

test("parts that are stored as bytes, as doubles or not at all read as one run of numbers", () => {
  const scratch = new MemoryScratch();
  const series = { name: "mixed", borders: [0, 8, 9, 11, 12], elsewhere: null };
  putSeries(scratch, series, 0, Uint8Array.of(0, 1, 2, 3, 4, 5, 6, 255));
  putSeries(scratch, series, 8, Float64Array.of(0.5));
  putSeries(scratch, series, 11, Uint8Array.of(7));
  expect(readSeries(scratch, series, 6, 12)).toEqual(Float64Array.of(6, 255, 0.5, NaN, NaN, 7));
});
