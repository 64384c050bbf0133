// Which rows a reviewer is shown, and in what order.
import { readSeries, type Series } from "../../exec/series.js";
import { ALL_STATUSES } from "../../method/findings.js";
import type { Audit } from "../audit.js";
import { spansOf } from "../lookup.js";

/** Rows that need a person come first, then those that a person has decided, then those that the repair settled. */
const QUEUES = { open: 0, decided: 1, settled: 2 };

export interface Ranked {
  row: number;
  queue: number;
  /** That it came in wrong, or for a settled row that its new record is. NaN where that is unknown. */
  doubt: number;
  /** How far the row's values lie from the expected ones, in units of the typical distance. */
  misfit: number;
}

export function isFlagged(status: number): boolean {
  return ALL_STATUSES[status] !== "kept" && ALL_STATUSES[status] !== "skipped";
}

/** Probabilities soon round to 1 and the published methods have none, so the misfit breaks ties. */
export function inReviewOrder(a: Ranked, b: Ranked): number {
  return a.queue - b.queue || (b.doubt || 0) - (a.doubt || 0) || b.misfit - a.misfit || a.row - b.row;
}

/** The flagged rows and the decided ones, in batches of at most `batchRows`. */
export async function* flaggedRows(audit: Audit, batchRows: number): AsyncIterable<Ranked[]> {
  const { status, mismatchProbability, confidence, reviewed } = audit.findings.rows;
  const scales = await typicalDistances(audit);
  let batch: Ranked[] = [];
  for await (const span of spansOf(audit)) {
    const read = (series: Series) => readSeries(audit.executor.scratch, series, ...span);
    const [statuses, probabilities, confidences] = [status, mismatchProbability, confidence].map(read);
    const decided = reviewed && read(reviewed);
    const distances = distancesIn(audit, span);
    for (let i = 0; i < statuses.length; i++) {
      if (!isFlagged(statuses[i]) && !decided?.[i]) continue;
      const isSettled = ALL_STATUSES[statuses[i]] === "rematched";
      batch.push({
        row: span[0] + i,
        queue: QUEUES[decided?.[i] ? "decided" : isSettled ? "settled" : "open"],
        doubt: isSettled ? 1 - confidences[i] : probabilities[i],
        misfit: distances.reduce((sum, column, response) => sum + (column[i] / scales[response] || 0), 0),
      });
      if (batch.length < batchRows) continue;
      yield batch;
      batch = [];
    }
  }
  if (batch.length > 0) yield batch;
}

function distancesIn({ findings, executor }: Audit, span: [number, number]): Float64Array[] {
  return findings.rows.observed.map((series, response) => {
    const fitted = readSeries(executor.scratch, findings.rows.fitted[response], ...span);
    return readSeries(executor.scratch, series, ...span).map((value, i) => Math.abs(value - fitted[i]));
  });
}

/** The mean absolute residual of each response, and never 0. */
async function typicalDistances(audit: Audit): Promise<number[]> {
  const sums = audit.findings.rows.observed.map(() => 0);
  for await (const span of spansOf(audit)) {
    distancesIn(audit, span).forEach((distances, response) => {
      for (const distance of distances) if (Number.isFinite(distance)) sums[response] += distance;
    });
  }
  return sums.map((sum) => sum / audit.report.rows || 1);
}
