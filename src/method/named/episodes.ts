import type { ModelledTable } from "../../columns/table.js";
import { evidenceOf, type Mixture } from "../../evidence/mixture/mixture.js";
import { bend } from "../../evidence/mixture/noise/bend.js";
import { pairInOrder } from "../../evidence/mixture/noise/pairing.js";
import { likeliestRate, mergeTallies, type Tally, tallyOf } from "../../evidence/mixture/rate/tally.js";
import { type Executor, foldAll, type Task } from "../../exec/executor.js";
import { putSeries, readSeries, type Series } from "../../exec/series.js";
import { type Columns, residualsOf } from "../../math/columns.js";
import { predict } from "../../math/model.js";
import { smoothnessOf } from "../../order/sequence.js";
import { type Rows, rowsOf, widen } from "../../table/rows.js";
import type { Scored } from "./fit-table.js";
import type { Holdings } from "./holdings.js";
import { SCORING_STAGE } from "./scorer.js";
import { readColumns, rowCountOf, seriesOf } from "./series.js";

/** Errors come in episodes if neighbours' residuals are this alike, and more than this many standard errors of chance. */
const EPISODIC = { correlation: 0.3, errors: 4 };
/** The median of this many rows on either side is not moved by one wrong row. */
const NEIGHBOURS = 2;
/** In units of the noise. Rows further off than this are no episode of it, however well they agree. */
const LONGEST_EXCURSION = 50;

interface ExcuseInput extends Pick<Scored, "mixture" | "fitted" | "logRatios"> {
  part: Rows;
  holdings: Holdings;
  excused: Series;
}

/**
 * In a time series the model may miss for hours on end, whereas a wrong row stands alone. So half of a right row's
 * density is put about its neighbours' residual. That can clear a row, and at worst doubles its odds of being wrong.
 */
export async function excuseEpisodes(
  table: ModelledTable,
  { scored, holdings, sampleRows }: { scored: Scored; holdings: Holdings; sampleRows: Float64Array },
  executor: Executor,
): Promise<Scored> {
  const { mixture, cases, fitted, logRatios } = scored;
  const residuals = residualsUnder(
    mixture,
    cases.responses,
    predict(mixture.model, cases.predictors, sampleRows.length),
  );
  const least = Math.max(EPISODIC.correlation, EPISODIC.errors / Math.sqrt(sampleRows.length));
  if (smoothnessOf(sampleRows, residuals) < least) return scored;
  const excused = seriesOf(table, "excused log ratios");
  const inputs = table.parts.map((part) => ({ part: rowsOf(part), holdings, mixture, fitted, logRatios, excused }));
  const tally = await foldAll(executor, SCORING_STAGE, excusePart, inputs, mergeTallies);
  const rate = Math.min(likeliestRate(tally), mixture.highestRate);
  return { ...scored, mixture: { ...mixture, rate }, logRatios: excused, tally };
}

export const excusePart: Task<ExcuseInput, Tally> = {
  name: "excusePart",
  run({ part, holdings, mixture, fitted, logRatios, excused }, scratch) {
    const window = widen(part, NEIGHBOURS, rowCountOf(logRatios));
    const [held, expected] = [holdings.responses, fitted].map((series) => readColumns(scratch, series, window));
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
    return tallyOf(values, holdings.doubts && readSeries(scratch, holdings.doubts, part.start, part.end));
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
