import { tableFromJSON } from "apache-arrow";
import { expect, test } from "vitest";
import { repairTable } from "../../src/index.js";
import { FARE_MODEL, fares } from "../support/fares.js";
import { testFolder } from "../support/folders.js";
import { thresholdsIn } from "../support/sheet.js";

const BY_SIDES = {
  response: undefined,
  predictors: undefined,
  carry: undefined,
  right: "y*,receipt",
  ignore: "id,receipt",
};

test.each([{}, { minConfidence: 0.73 }, { maxMoves: 38 }, BY_SIDES])(
  "the threshold table matches real runs, with %j",
  async (options) => {
    const table = tableFromJSON(fares(0.1, { rows: 1000, responses: 2, sigma: 0.04 }));
    const html = testFolder()("report.html");
    const { report } = await repairTable(table, { ...FARE_MODEL, ...options, html });
    const lines = thresholdsIn(html);
    expect(lines).toContainEqual([report.options.minConfidence, report.counts.rematched]);
    expect(new Set(lines.map(([, count]) => count)).size).toBeGreaterThan(1);
    for (const [minConfidence, promised] of lines) {
      const real = await repairTable(table, { ...FARE_MODEL, ...options, minConfidence });
      expect(real.report.counts.rematched).toBe(promised);
    }
  },
);
