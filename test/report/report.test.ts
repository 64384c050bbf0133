import { describe, expect, test } from "vitest";
import { reportJson } from "../../src/report/report.js";
import { gateSentence } from "../../src/report/verdict.js";
import { grouped, percent, roundedBeside } from "../../src/report/wording.js";
import { type PlantedRow, plantedAudit } from "../support/planted-audit.js";

test("numbers that JSON cannot hold become null, so a saved report equals the returned one", () => {
  const numbers = { naive: -0, naiveStandardError: NaN, estimate: 1, standardError: Infinity };
  const { report } = plantedAudit([{}], {
    findings: {
      objective: { before: Infinity, after: 1 },
      coefficients: [{ response: "y", term: "x", ...numbers, interval: [-Infinity, Infinity] }],
    },
  });
  expect(report.coefficients[0]).toMatchObject({ estimate: 1, standardError: null, interval: null });
  expect(JSON.parse(reportJson(report))).toEqual(report);
});

describe("the verdict", () => {
  const [rematched, suspect, skipped]: PlantedRow[] = [
    { status: "rematched" },
    { status: "suspect" },
    { status: "skipped" },
  ];
  const weak = { power: { detectable: 0.04, identifiable: 0 }, warnings: [{ code: "WEAK_MODEL", message: "" }] };
  const shift = { warnings: [{ code: "POSSIBLE_SHIFT", message: "" }] };

  test.each([
    ["repaired", [rematched, rematched, suspect, {}], {}, "3 of 4 rows look mislinked, and 2 were re-matched."],
    ["repaired", [rematched, rematched, {}], weak, "2 of 3 rows look mislinked, and all were re-matched."],
    ["flagged", [suspect, {}], {}, "1 of 2 rows looks mislinked, but none can be re-matched with confidence."],
    ["clean", [{}, {}, skipped], {}, "No mismatches found in 2 rows."],
    ["inconclusive", [{}, {}], weak, "Cannot tell: this model would see only 4% of mismatches."],
    ["inconclusive", [{}, {}], shift, "Cannot tell: some rows may be shifted, or the responses may truly lead or lag."],
  ])("%s", (code, rows, findings, message) => {
    expect(plantedAudit(rows, { findings }).report.verdict).toEqual({ code, message });
  });

  test("says how many re-matches are likely wrong, and when most rows were not judged", () => {
    const messageOf = (rows: PlantedRow[], findings = {}) => plantedAudit(rows, { findings }).report.verdict.message;
    expect(messageOf([rematched, rematched], { wrongRematches: 0.7 })).toMatch(/ About 1 of those is likely wrong\.$/);
    expect(messageOf([rematched, skipped, skipped])).toMatch(/re-matched\. 2 of 3 rows could not be judged\.$/);
    expect(messageOf([{}, skipped, skipped])).toBe("Cannot tell: 2 of 3 rows could not be judged.");
  });

  const unrelated = { mismatchRate: 1, warnings: [{ code: "NO_RELATION", message: "" }] };
  test.each([
    [[{}], {}, 0.5, true, /^Check passed: /],
    [[{}], weak, 0.5, true, /^Check failed, because it cannot tell: this model/],
    [[{}], shift, 0.5, true, /^Check failed, because it cannot tell: some rows/],
    [[{}, skipped, skipped], {}, 0.5, true, /^Check failed, because it cannot tell: 2 of 3/],
    [[skipped], unrelated, 1, false, /^Check failed, because it cannot tell: the two sides[^%]*$/],
    [[{}], weak, 0.001, false, /^Check failed, on weak evidence: /],
    [[{}], {}, 0.015, false, /^Check failed, on weak evidence: /],
    [[{}], {}, 0.001, false, /^Check failed: /],
  ])("and the gate agree: %#", (rows, findings, maxMismatchRate, strict, sentence) => {
    const { report } = plantedAudit(rows, { findings, maxMismatchRate, strict });
    expect(report.check && gateSentence(report, report.check)).toMatch(sentence);
  });

  test("names a cap that may have held the repair back", () => {
    expect(plantedAudit([suspect], { options: { maxMoves: 0 } }).report.verdict.message).toContain("within 0 moves");
  });

  test("of a blind model is not hidden by a check that passes", () => {
    const { report } = plantedAudit([{}], { findings: weak, maxMismatchRate: 1 });
    expect(report.check && gateSentence(report, report.check)).toMatch(/^Check passed, on weak evidence: /);
  });

  test("of a check claims no change", () => {
    const { report } = plantedAudit([rematched, rematched], { maxMismatchRate: 1 });
    expect(report.verdict.message).toContain("can be re-matched");
  });
});

test.each([
  [0.01, true, "Check passed: the estimated mismatch rate of 1% is within the limit of 1%."],
  [0.010004, false, "Check failed: the estimated mismatch rate of 1.0004% is above the limit of 1%."],
  [0, true, "Check passed: the estimated mismatch rate of 0% is within the limit of 1%."],
])("a rate of %f against a limit of 0.01", (mismatchRate, passed, sentence) => {
  const { report } = plantedAudit([{}], { findings: { mismatchRate }, maxMismatchRate: 0.01 });
  expect(report.check).toEqual({ maxMismatchRate: 0.01, passed });
  expect(report.check && gateSentence(report, report.check)).toBe(sentence);
});

test("a clean table passes a limit of 0", () => {
  const { report } = plantedAudit([{}], {
    findings: { mismatchRate: 1e-8, mismatchRateInterval: [0, 0.1] },
    maxMismatchRate: 0,
  });
  expect(report).toMatchObject({ mismatchRate: 0, check: { passed: true } });
});

test("numbers are worded without hiding what matters", () => {
  expect([999, 1000, 12345678].map(grouped)).toEqual(["999", "1,000", "12,345,678"]);
  expect([0, 1e-9, 0.00123, 0.9999, 1].map(percent)).toEqual(["0%", "<0.0001%", "0.12%", ">99%", "100%"]);
  expect(roundedBeside(12.345678, 20)).toBe(12.35);
  expect(roundedBeside(1_000_000_000.123456, 1_000_000_000.5)).toBe(1_000_000_000.12);
});
