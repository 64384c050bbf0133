import { readSeries } from "../../exec/series.js";
import { STATUSES } from "../../method/findings.js";
import type { Audit } from "../audit.js";
import type { ThresholdData } from "../chart-data.js";
import { candidatesOf, isFlagged } from "../flagged.js";
import { spansOf } from "../lookup.js";
import { type Content, chart, html, legend, section } from "../markup.js";
import { flaggedCount } from "../verdict.js";
import { grouped } from "../wording.js";

const STEPS = 100;
const TABULATED = [0, 50, 80, 90, 95, 99];

/** How many rows each confidence threshold would re-match. */
export async function thresholdsSection(audit: Audit): Promise<Content> {
  const { counts, options } = audit.report;
  if (options.method !== "auto" || flaggedCount(counts) === 0) return null;
  const data = await thresholdCurve(audit);
  const howToRead = html`A re-match is applied only at a confidence of <code>--min-confidence</code> or more, here
    ${options.minConfidence}. Further left, more rows are re-matched and more of those wrongly. Lower the threshold only
    as far as the two lines stay well apart. The counts are estimates, since two rows can claim one record.`;
  const lines = TABULATED.map(
    (step) => html`<tr ${step / STEPS === options.minConfidence && html`class="chosen"`}>
      <td>${step / STEPS}</td><td>${grouped(data.rematched[step])}</td><td>${grouped(Math.round(data.expectedWrong[step]))}</td>
    </tr>`,
  );
  return section("thresholds", "What another threshold would do", howToRead, [
    legend({ rematched: "Would be re-matched", wrong: "Of those, expected to be wrong" }),
    html`<div class="beside">
      ${chart("Rows re-matched at each confidence threshold", data)}
      <table><thead><tr><th>Threshold</th><th>Re-matched</th><th>Wrong</th></tr></thead><tbody>${lines}</tbody></table>
    </div>`,
  ]);
}

async function thresholdCurve(audit: Audit): Promise<ThresholdData> {
  const { findings, executor, report } = audit;
  const rematched = new Array<number>(STEPS + 1).fill(0);
  const expectedWrong = [...rematched];
  for await (const span of spansOf(audit)) {
    const confidences = readSeries(executor.scratch, findings.rows.confidence, ...span);
    readSeries(executor.scratch, findings.rows.status, ...span).forEach((status, i) => {
      if (!isFlagged(status)) return;
      const row = span[0] + i;
      const confidence =
        STATUSES[status] === "rematched"
          ? confidences[i]
          : candidatesOf(findings.alternatives, row).find((candidate) => candidate.row !== row)?.probability;
      if (confidence === undefined) return;
      const step = Math.floor(confidence * STEPS);
      rematched[step]++;
      expectedWrong[step] += 1 - confidence;
    });
  }
  for (let step = STEPS - 1; step >= 0; step--) {
    rematched[step] += rematched[step + 1];
    expectedWrong[step] += expectedWrong[step + 1];
  }
  return {
    kind: "thresholds",
    rematched,
    expectedWrong: expectedWrong.map((count) => Math.round(10 * count) / 10),
    chosen: report.options.minConfidence,
  };
}
