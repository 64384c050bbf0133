import { readFileSync } from "node:fs";
import { tableFromJSON } from "apache-arrow";
import { expect, test } from "vitest";
import { repairTable } from "../../src/index.js";
import { FARE_MODEL, fares } from "../support/fares.js";
import { testFolder } from "../support/folders.js";

test.each([{}, { minConfidence: 0.73 }, { maxMoves: 38 }])(
  "the threshold table matches real runs, with %j",
  async (options) => {
    const table = tableFromJSON(fares(0.1, { rows: 1000, responses: 2, sigma: 0.04 }));
    const html = testFolder()("report.html");
    const { report } = await repairTable(table, { ...FARE_MODEL, ...options, html });
    const section = readFileSync(html, "utf8").split('id="thresholds"')[1].split("</section>")[0];
    const lines = [...section.matchAll(/<td class="text">([\d.]+).*?<td>(\d+)<\/td>/gs)].map(([, ...cells]) =>
      cells.map(Number),
    );
    expect(lines).toContainEqual([report.options.minConfidence, report.counts.rematched]);
    expect(new Set(lines.map(([, count]) => count)).size).toBeGreaterThan(1);
    for (const [minConfidence, promised] of lines) {
      const real = await repairTable(table, { ...FARE_MODEL, ...options, minConfidence });
      expect(real.report.counts.rematched).toBe(promised);
    }
  },
);
