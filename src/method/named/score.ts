// What a named model makes of every row of a table.
import type { Warning } from "../../base/errors.js";

import { frames } from "../../columns/frames.js";
import type { Design } from "../../columns/table.js";
import type { Mixture, Records, Scores } from "../../evidence/mixture/mixture.js";
import { score } from "../../evidence/mixture/mixture.js";
import { MixtureWitness } from "../../evidence/mixture/witness.js";
import type { Tally } from "../../evidence/rate.js";
import { mergeTallies, tallyOf } from "../../evidence/rate.js";
import type { Executor, Task } from "../../exec/executor.js";
import { mapAll } from "../../exec/executor.js";
import type { Series } from "../../exec/series.js";
import { putSeries } from "../../exec/series.js";
import type { Columns } from "../../math/columns.js";
import { sliceColumns } from "../../math/columns.js";
import type { LinearModel } from "../../math/model.js";
import type { Rows } from "../../table/rows.js";
import type { Part } from "../../table/source.js";
import type { Scoring } from "../scoring.js";
import { partsOf, putColumns, readColumns, seriesOf, seriesPerResponse, stack } from "../series.js";
import { LINK_STAGE } from "../suspects.js";
import { excuseEpisodes, excuseOddRows } from "./excuses.js";
import type { NamedModel } from "./fit.js";
import type { NamedTable, RecordSeries } from "./table.js";
import { fittedOf, readRecords, recordSeriesOf, recordsAt } from "./table.js";

export const SCORING_STAGE = "scoring rows";
const SLICE_ROWS = 4096;

export interface RowScores {
  fitted: Series[];
  logRatios: Series;
  tally: Tally;
}

export async function scoreNamed(model: NamedModel, table: NamedTable, executor: Executor): Promise<Scoring> {
  const { mixture, odd } = model;
  const rowByRow = await scoreRows(mixture, table, executor);
  const scores = model.episodic ? await excuseEpisodes(mixture, table, rowByRow, executor) : rowByRow;
  return {
    ...scores,
    observed: table.observed,
    highestRate: mixture.highestRate,
    rateInflation: model.lost.rateInflation,
    withOddRows: odd && (() => excuseOddRows(mixture, odd, table, scores, executor)),
    evidence: model.related ? model.used : [],
    unrelated: !model.related,
    leverage: model.leverage,
    warnings: warnOfLoneRows(table.lone.length),
    async witnessOf(rows) {
      const { others: fitted, ...records } = await recordsAt(table, rows, scores.fitted, executor, LINK_STAGE);
      return { witness: new MixtureWitness(model, fitted, records) };
    },
  };
}

function warnOfLoneRows(count: number): Warning[] {
  const message =
    `${count.toLocaleString("en")} of the rows could not be judged, having a level of a category that no other row was fitted to. ` +
    "If that category holds dates or names, read it as dates or leave it out.";
  return count > 0 ? [{ code: "LONE_LEVELS", message }] : [];
}

/** Stores the fitted values, NaN where a row is skipped. */
export const projectPart: Task<{ design: Design; part: Part; model: LinearModel; fitted: Series[] }, void> = {
  name: "projectPart",
  async run({ design, part, model, fitted }, scratch) {
    const pieces: Columns[] = [];
    for await (const frame of frames(design, part, scratch)) pieces.push(fittedOf(model, frame));
    putColumns(scratch, fitted, part.firstRow, stack(pieces));
  },
};

async function scoreRows(mixture: Mixture, table: NamedTable, executor: Executor): Promise<RowScores> {
  const [fitted, logRatios] = [seriesPerResponse(table, "fitted"), seriesOf(table, "log ratios")];
  const projections = table.parts.map((part) => ({ design: table.design, part, model: mixture.model, fitted }));
  await mapAll(executor, SCORING_STAGE, projectPart, projections);
  const inputs = partsOf(table).map((part) => ({
    part,
    series: recordSeriesOf(table),
    mixture,
    fitted,
    logRatios,
    lone: table.lone,
  }));
  return { fitted, logRatios, tally: mergeTallies(await mapAll(executor, SCORING_STAGE, scorePart, inputs)) };
}

export interface ScoreInput extends Omit<RowScores, "tally"> {
  part: Rows;
  series: RecordSeries;
  mixture: Mixture;
}

export const scorePart: Task<ScoreInput & { lone: number[] }, Tally> = {
  name: "scorePart",
  run({ part, series, mixture, fitted, logRatios, lone }, scratch) {
    const records = readRecords(series, part, scratch);
    const values = scoreSlices(mixture, records, readColumns(scratch, fitted, part), (scores) => scores.logRatios);
    for (const row of lone) if (row >= part.start && row < part.end) values[row - part.start] = Number.NaN;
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
      { responses: slice(records.responses), blockMeans: records.blockMeans && slice(records.blockMeans) },
      slice(fitted),
    );
    results.set(use(scores, records.doubts?.subarray(start, start + SLICE_ROWS)), start);
  }
  return results;
}
