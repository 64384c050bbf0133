import { readSeries } from "../../exec/series.js";
import { ALL_STATUSES, type Run } from "../../method/findings.js";
import type { Audit } from "../audit.js";
import { spansOf } from "../lookup.js";
import { flaggedCount } from "../verdict.js";
import { counted } from "../wording.js";
import type { RowOrderData } from "./chart-data.js";
import { type Content, chart, firstOf, html, legend, section, statusLabels } from "./markup.js";

/** A bar stays about three pixels wide on a phone. */
const MAX_BINS = 100;
/** The others are folded away. */
const OPEN_RUNS = 10;
/** The JSON report has any beyond these. */
const MAX_RUNS = 4000;

/** Flags along the table's row order, with the shifted runs. */
export async function rowOrderSection(audit: Audit): Promise<Content> {
  const { counts, runs } = audit.report;
  if (flaggedCount(counts) === 0 && runs.length === 0) return null;
  const data = await binFlags(audit);
  const howToRead = `The table runs from left to right, and each bar shows the share flagged among ${counted(data.binRows, "row")}.
    An even scatter points to a loose join key. A solid stretch points to one event upstream, such as a row dropped on
    one side or a bad batch: look at where it starts.`;
  const line = ({ description, repaired }: Run) => html`<li>Run: ${description}${!repaired && " (not repaired)"}</li>`;
  const folded = runs.slice(OPEN_RUNS);
  return section("row-order", "Flags along the table", howToRead, [
    legend({ ...statusLabels(counts), run: runs.length > 0 && "Shifted run" }),
    chart("The share of flagged rows along the table", data),
    runs.length > 0 && html`<ul class="runs" aria-label="Shifted runs">${runs.slice(0, OPEN_RUNS).map(line)}</ul>`,
    folded.length > 0 &&
      html`<details><summary>${counted(folded.length, "more run")}</summary>
        <ul class="runs">${firstOf(folded, MAX_RUNS - OPEN_RUNS, line)}</ul>
      </details>`,
  ]);
}

async function binFlags(audit: Audit): Promise<RowOrderData> {
  const { rows, runs } = audit.report;
  const binRows = roundUp(rows / MAX_BINS);
  const tallies = ALL_STATUSES.map(() => new Array<number>(Math.ceil(rows / binRows)).fill(0));
  for await (const span of spansOf(audit)) {
    const statuses = readSeries(audit.executor.scratch, audit.findings.rows.status, ...span);
    for (let i = 0; i < statuses.length; i++) tallies[statuses[i]][Math.floor((span[0] + i) / binRows)]++;
  }
  const [, rematched, displaced, suspect, , surplus] = tallies;
  return {
    kind: "row-order",
    rows,
    binRows,
    counts: { rematched, displaced, suspect, surplus },
    runs: runs.slice(0, MAX_RUNS).map(({ firstRow, lastRow }) => [firstRow, lastRow]),
  };
}

/** To a whole number with one significant digit. */
function roundUp(size: number): number {
  const unit = 10 ** Math.max(Math.floor(Math.log10(size)), 0);
  return Math.ceil(size / unit) * unit;
}
