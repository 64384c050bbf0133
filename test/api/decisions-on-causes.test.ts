import { tableFromJSON } from "apache-arrow";
import { expect, test } from "vitest";
import { repairTable } from "../../src/index.js";
import { testFolder } from "../support/folders.js";
import { LAGGED_MODEL, lagged } from "../support/lagged.js";
import { linesOf, saveLines } from "../support/sheet.js";

async function run(decisions?: string) {
  const review = testFolder()("review.csv");
  const { table, report } = await repairTable(tableFromJSON(lagged()), { ...LAGGED_MODEL, review, decisions });
  const fixed = table.toArray().filter(({ id, receipt }) => receipt === `r${id}`).length;
  return { report, fixed, lines: await linesOf(review) };
}

async function decide(decision: string) {
  const { lines, report } = await run();
  expect([report.counts.rematched, lines[0].status, lines[0].reason]).toEqual([0, "cause", report.causes[0].message]);
  return run(saveLines(testFolder()("decided.csv"), [{ ...lines[0], decision }, ...lines.slice(1)]));
}

test("one decision confirms a possible shift", async () => {
  const { report, fixed, lines } = await decide("accept");
  expect(fixed).toBeGreaterThan(0.95 * report.rows);
  expect(report.decisions?.causes).toEqual([{ key: report.causes[0].key, decision: "accept" }]);
  expect(lines[0]).toMatchObject({ status: "cause", decision: "accept" });
});

test("one decision calls it a true lag, and the next sheet remembers", async () => {
  const { report, fixed, lines } = await decide("keep");
  expect([fixed, report.causes, report.counts.rematched]).toEqual([0, [], 0]);
  expect(report.warnings.map(({ code }) => code)).not.toContain("POSSIBLE_SHIFT");
  expect(lines[0]).toMatchObject({ status: "cause", decision: "keep" });
});
