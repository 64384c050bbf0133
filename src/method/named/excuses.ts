// Right rows that fit badly for a reason: a spell that the model misses in a time series, or another rule.

import type { Cases } from "../../evidence/mixture/cases.js";
import { bend } from "../../evidence/mixture/curves.js";
import type { Mixture } from "../../evidence/mixture/mixture.js";
import { evidenceOf } from "../../evidence/mixture/mixture.js";
import type { OddRows } from "../../evidence/mixture/odd-rows.js";
import { allowForOddRows } from "../../evidence/mixture/odd-rows.js";
import { pairInOrder } from "../../evidence/mixture/pairing.js";
import type { Tally } from "../../evidence/rate.js";
import { mergeTallies, tallyOf } from "../../evidence/rate.js";
import type { Executor, Task } from "../../exec/executor.js";
import { mapAll } from "../../exec/executor.js";
import type { Series } from "../../exec/series.js";
import { putSeries, readSeries } from "../../exec/series.js";
import type { Columns } from "../../math/columns.js";
import { addTo, residualsOf, sum } from "../../math/columns.js";
import { predict } from "../../math/model.js";
import { widen } from "../../table/rows.js";
import { partsOf, readColumns, rowCountOf, seriesOf } from "../series.js";
import type { RowScores, ScoreInput } from "./score.js";
import type { NamedTable } from "./table.js";
import { readRecords, recordSeriesOf } from "./table.js";

/** Errors come in episodes if neighbours' residuals are this alike, and more than this many standard errors of chance. */
const EPISODIC = { correlation: 0.3, errors: 4 };
/** The median of this many rows on either side is not moved by one wrong row. */
const NEIGHBOURS = 2;
/** In units of the noise. Rows further off than this are no episode of it, however well they agree. */
const LONGEST_EXCURSION = 50;

/** `rows` numbers the cases. */
export function isEpisodic(mixture: Mixture, { predictors, responses }: Cases, rows: Float64Array): boolean {
  const residuals = residualsUnder(mixture, responses, predict(mixture.model, predictors, rows.length));
  return smoothnessOf(rows, residuals) >= Math.max(EPISODIC.correlation, EPISODIC.errors / Math.sqrt(rows.length));
}

/** How often neighbours lie on the same side of the median, as a correlation, in the column where they do most. */
function smoothnessOf(rows: Float64Array, columns: Columns): number {
  const correlations = columns.map((values) => {
    const median = values.toSorted()[values.length >> 1];
    const signs = values.map((value) => Math.sign(value - median));
    addTo(signs, -sum(signs) / signs.length);
    const products = signs.map((sign, k) => (rows[k + 1] === rows[k] + 1 ? sign * signs[k + 1] : 0));
    return sum(products) / sum(signs.map((sign) => sign ** 2)) || 0;
  });
  return Math.max(...correlations);
}

/** Puts half of a right row's density about its neighbours' residual. That can clear a row, and at worst doubles its odds of being wrong. */
export async function excuseEpisodes(
  mixture: Mixture,
  table: NamedTable,
  { fitted, logRatios }: RowScores,
  executor: Executor,
): Promise<RowScores> {
  const excused = seriesOf(table, "excused log ratios");
  const inputs = partsOf(table).map((part) => ({
    part,
    series: recordSeriesOf(table),
    mixture,
    fitted,
    logRatios,
    excused,
  }));
  return {
    fitted,
    logRatios: excused,
    tally: mergeTallies(await mapAll(executor, "scoring rows", excusePart, inputs)),
  };
}

export const excusePart: Task<ScoreInput & { excused: Series }, Tally> = {
  name: "excusePart",
  run({ part, series, mixture, fitted, logRatios, excused }, scratch) {
    const window = widen(part, NEIGHBOURS, rowCountOf(logRatios));
    const [held, expected] = [series.responses, fitted].map((it) => readColumns(scratch, it, window));
    const drifts = residualsUnder(mixture, held, expected).map(medianOfNeighbours);
    const records = evidenceOf(mixture, held);
    const [alone, together] = [records, residualsOf(records, drifts)].map((values) =>
      pairInOrder(mixture.noise, evidenceOf(mixture, expected), values),
    );
    const values = readSeries(scratch, logRatios, part.start, part.end).map((logRatio, at) => {
      const row = at + part.start - window.start;
      if (alone.distances[row] > LONGEST_EXCURSION ** 2) return logRatio;
      const gain = together.logDensities[row] - alone.logDensities[row];
      return logRatio + Math.max(gain, 0) + Math.log((1 + Math.exp(-Math.abs(gain))) / 2);
    });
    putSeries(scratch, excused, part.start, values);
    return tallyOf(values, series.doubts && readSeries(scratch, series.doubts, part.start, part.end));
  },
};

function residualsUnder(mixture: Mixture, responses: Columns, fitted: Columns): Float64Array[] {
  return residualsOf(evidenceOf(mixture, responses), bend(mixture.noise.bends, evidenceOf(mixture, fitted)));
}

/** Of the four: the sum without the extremes. A neighbour that is missing counts as 0. */
function medianOfNeighbours(values: Float64Array): Float64Array {
  const at = (row: number) => (row >= 0 && row < values.length ? values[row] || 0 : 0);
  const medians = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const [a, b, c, d] = [at(row - 2), at(row - 1), at(row + 1), at(row + 2)];
    medians[row] = (a + b + c + d - Math.min(a, b, c, d) - Math.max(a, b, c, d)) / 2;
  }
  return medians;
}

export async function excuseOddRows(
  mixture: Mixture,
  odd: OddRows,
  table: NamedTable,
  { fitted, logRatios }: RowScores,
  executor: Executor,
) {
  const excused = seriesOf(table, "log ratios with odd rows");
  const inputs = partsOf(table).map((part) => ({
    part,
    series: recordSeriesOf(table),
    mixture,
    odd,
    fitted,
    logRatios,
    excused,
  }));
  const tally = mergeTallies(await mapAll(executor, "scoring rows", excuseOddPart, inputs));
  return { logRatios: excused, tally, highestRate: odd.rate };
}

export const excuseOddPart: Task<ScoreInput & { odd: OddRows; excused: Series }, Tally> = {
  name: "excuseOddPart",
  run({ part, series, mixture, odd, fitted, logRatios, excused }, scratch) {
    const { responses, doubts } = readRecords(series, part, scratch);
    const [plain, ...expected] = readColumns(scratch, [logRatios, ...fitted], part);
    const values = allowForOddRows(mixture, odd, expected, responses, plain);
    putSeries(scratch, excused, part.start, values);
    return tallyOf(values, doubts);
  },
};
