import type { ModelledTable } from "../../columns/table.js";
import { type Mixture, type Records, type Scores, score } from "../../evidence/mixture/mixture.js";
import { mergeTallies, type Tally, tallyOf } from "../../evidence/mixture/rate/tally.js";
import { type Executor, foldAll, type Task } from "../../exec/executor.js";
import { putSeries, type Series } from "../../exec/series.js";
import { type Columns, sliceColumns } from "../../math/columns.js";
import { type Rows, rowsOf } from "../../table/rows.js";
import { type Holdings, readRecords } from "./holdings.js";
import type { Projector } from "./projector.js";
import { readColumns, seriesOf } from "./series.js";

/** What a mixture makes of every row. */
export interface RowScores {
  fitted: Series[];
  logRatios: Series;
  tally: Tally;
}

/** A mixture describes one set of holdings, so the same mixture takes no second pass. */
export type Scorer = (mixture: Mixture, holdings: Holdings) => Promise<RowScores>;

export const SCORING_STAGE = "scoring rows";
const SLICE_ROWS = 4096;

export function scorerOf(table: ModelledTable, project: Projector, executor: Executor): Scorer {
  const stored = new Map<Mixture, RowScores>();
  return async (mixture, holdings) => {
    const known = stored.get(mixture);
    if (known) return known;
    const fitted = await project(mixture.model, SCORING_STAGE);
    const logRatios = seriesOf(table, `log ratios by mixture ${stored.size}`);
    const inputs = table.parts.map((part) => ({ part: rowsOf(part), holdings, mixture, fitted, logRatios }));
    const scores = {
      fitted,
      logRatios,
      tally: await foldAll(executor, SCORING_STAGE, scorePart, inputs, mergeTallies),
    };
    stored.set(mixture, scores);
    return scores;
  };
}

interface ScoreInput extends Omit<RowScores, "tally"> {
  part: Rows;
  holdings: Holdings;
  mixture: Mixture;
}

export const scorePart: Task<ScoreInput, Tally> = {
  name: "scorePart",
  run({ part, holdings, mixture, fitted, logRatios }, scratch) {
    const records = readRecords(holdings, part, scratch);
    const values = scoreSlices(mixture, records, readColumns(scratch, fitted, part), (scores) => scores.logRatios);
    putSeries(scratch, logRatios, part.start, values);
    return tallyOf(values, records.doubts);
  },
};

/** In slices whose working arrays stay in the cache. */
export function scoreSlices(
  mixture: Mixture,
  records: Records,
  fitted: Columns,
  use: (scores: Scores, doubts?: Float64Array) => Float64Array,
): Float64Array {
  const results = new Float64Array(fitted[0].length);
  for (let start = 0; start < results.length; start += SLICE_ROWS) {
    const slice = (columns: Columns) => sliceColumns(columns, start, start + SLICE_ROWS);
    const scores = score(
      mixture,
      { responses: slice(records.responses), peers: records.peers && slice(records.peers) },
      slice(fitted),
    );
    results.set(use(scores, records.doubts?.subarray(start, start + SLICE_ROWS)), start);
  }
  return results;
}
