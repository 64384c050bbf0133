import { readSeries, type Series } from "../exec/series.js";
import { ALTERNATIVES, type Alternatives, STATUSES, type Status } from "../method/findings.js";
import { lowerBound } from "../table/moves.js";
import type { Part } from "../table/source.js";
import type { Audit } from "./audit.js";
import { labelsAt, rangeOf, spansOf, valuesAt } from "./lookup.js";

/** What ranks a flagged row. */
export interface Suspicion {
  row: number;
  /** Of a mismatch. NaN under `fast` and `exact`. */
  probability: number;
  /** How far the row's values lie from the expected ones, in units of the typical distance. */
  misfit: number;
}

/** A record that a row might own, named by the row in which it came in. */
export interface Candidate {
  row: number;
  probability: number;
}

/** Everything that a reviewer sees of a row. Lists of values hold one per response. */
export interface FlaggedRow extends Suspicion {
  file: string;
  rowInFile: number;
  id: string[];
  status: Status;
  confidence: number;
  sourceRow: number;
  before: number[];
  after: number[];
  expected: number[];
  candidates: (Candidate & { values: number[] })[];
}

export function isFlagged(status: number): boolean {
  return STATUSES[status] !== "kept" && STATUSES[status] !== "skipped";
}

/** Probabilities soon round to 1 and the published methods have none, so the misfit breaks ties. */
export function mostSuspectFirst(a: Suspicion, b: Suspicion): number {
  return b.probability - a.probability || b.misfit - a.misfit || a.row - b.row;
}

/** The flagged rows, one part's at a time. */
export async function* suspicionsByPart(audit: Audit): AsyncIterable<Suspicion[]> {
  const { status, mismatchProbability } = audit.findings.rows;
  const scales = await typicalDistances(audit);
  for await (const span of spansOf(audit)) {
    const [statuses, probabilities] = [status, mismatchProbability].map((series) =>
      readSeries(audit.executor.scratch, series, ...span),
    );
    const distances = distancesIn(audit, span);
    const suspicions: Suspicion[] = [];
    for (let i = 0; i < statuses.length; i++) {
      if (!isFlagged(statuses[i])) continue;
      const misfit = distances.reduce((sum, column, response) => sum + column[i] / scales[response], 0);
      suspicions.push({ row: span[0] + i, probability: probabilities[i], misfit });
    }
    yield suspicions;
  }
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

/** `idParts` holds the audit's `id` columns, from `stageLabels`. */
export async function describeRows(audit: Audit, idParts: Part[], suspicions: Suspicion[]): Promise<FlaggedRow[]> {
  const { report, findings, executor } = audit;
  const rows = suspicions.map(({ row }) => row);
  const here = (series: Series) => valuesAt(executor.scratch, series, rows);
  const [statuses, confidences, sources] = [
    findings.rows.status,
    findings.rows.confidence,
    findings.rows.sourceRow,
  ].map(here);
  const fitted = findings.rows.fitted.map(here);
  const ids = await labelsAt(executor.scratch, idParts, rows);
  const candidates = rows.map((row, i) => {
    const listed = candidatesOf(findings.alternatives, row);
    // Rows inside a shifted run are too many to list, and have one candidate: the record that they were given.
    const isUnlisted = listed.length === 0 && STATUSES[statuses[i]] === "rematched";
    return isUnlisted ? [{ row: sources[i], probability: confidences[i] }] : listed;
  });

  // Records lie anywhere in the table, so all are fetched in one sweep, and taken below in this same order.
  const recordRows = rows.flatMap((row, i) => [row, sources[i], ...candidates[i].map((candidate) => candidate.row)]);
  const records = findings.rows.observed.map((series) => valuesAt(executor.scratch, series, recordRows));
  let taken = 0;
  const nextRecord = () => across(records, taken++);

  const firstRows = firstRowsOfFiles(audit);
  return suspicions.map(({ row, probability, misfit }, i) => {
    const file = rangeOf(firstRows, row);
    return {
      row,
      probability,
      misfit,
      file: report.inputs.at(file)?.path ?? "",
      rowInFile: row - firstRows[file],
      id: ids[i],
      status: STATUSES[statuses[i]],
      confidence: confidences[i],
      sourceRow: sources[i],
      before: nextRecord(),
      after: nextRecord(),
      expected: across(fitted, i),
      candidates: candidates[i].map(({ row, probability }) => ({ row, probability, values: nextRecord() })),
    };
  });
}

/** Best first. */
export function candidatesOf({ rows, sources, probabilities }: Alternatives, row: number): Candidate[] {
  const position = lowerBound(rows, row);
  const candidates: Candidate[] = [];
  if (rows[position] !== row) return candidates;
  for (let k = position * ALTERNATIVES; k < (position + 1) * ALTERNATIVES && sources[k] >= 0; k++) {
    candidates.push({ row: sources[k], probability: probabilities[k] });
  }
  return candidates;
}

export function firstRowsOfFiles({ report }: Audit): number[] {
  const firstRows = [0];
  report.inputs.slice(0, -1).forEach(({ rows }, file) => {
    firstRows.push(firstRows[file] + rows);
  });
  return firstRows;
}

function across(columns: Float64Array[], position: number): number[] {
  return columns.map((column) => column[position]);
}
