// What a named model makes of every row of a table.

import { frames } from "../../columns/frames.js";
import type { Design } from "../../columns/table.js";
import type { Mixture, Records, Scores } from "../../evidence/mixture/mixture.js";
import { score } from "../../evidence/mixture/mixture.js";
import type { Student } from "../../evidence/mixture/student.js";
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
import type { EvidenceUsed } from "../findings.js";
import type { Scoring } from "../scoring.js";
import { partsOf, putColumns, readColumns, seriesOf, seriesPerResponse, stack } from "../series.js";
import { LINK_STAGE } from "../suspects.js";
import { excuseEpisodes } from "./episodes.js";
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
  const { mixture, warnings } = model;
  const rowByRow = await scoreRows(mixture, table, executor);
  const scores = model.episodic ? await excuseEpisodes(mixture, table, rowByRow, executor) : rowByRow;
  return {
    ...scores,
    observed: table.observed,
    highestRate: mixture.highestRate,
    rateInflation: model.lost.rateInflation,
    mostlyOdd: warnings.length > 0,
    evidence: model.related ? evidenceUsed(model) : [],
    unrelated: !model.related,
    leverage: model.leverage,
    warnings,
    async witnessOf(rows) {
      const { others: fitted, ...records } = await recordsAt(table, rows, scores.fitted, executor, LINK_STAGE);
      return { witness: new MixtureWitness(model, fitted, records) };
    },
  };
}

/** A response's strength is the log of how much narrower its noise is than its spread over all records. */
function evidenceUsed({ mixture: { evidence, noise, background }, labels }: NamedModel): EvidenceUsed[] {
  const widthOf = ({ root }: Student, k: number) => Math.hypot(...root[k]);
  return evidence
    .map((response, k) => ({
      ...labels[response],
      strength: Math.max(Math.log(widthOf(background.halo, k) / widthOf(noise, k)), 0),
    }))
    .sort((a, b) => b.strength - a.strength);
}

/** The search for runs asks for the same passes first, so each is remembered: by what it read, and by the model. */
const passes = new WeakMap<object, WeakMap<object, Promise<unknown>>>();

function once<Result>(input: object, model: object, pass: () => Promise<Result>): Promise<Result> {
  const results = passes.get(input) ?? new WeakMap();
  passes.set(input, results.set(model, results.get(model) ?? pass()));
  return results.get(model) as Promise<Result>;
}

/** Stores every row's fitted values, NaN where it is skipped. */
export function project(model: LinearModel, table: NamedTable, executor: Executor, stage: string): Promise<Series[]> {
  return once(table.observed, model, async () => {
    const fitted = seriesPerResponse(table, "fitted");
    await mapAll(
      executor,
      stage,
      projectPart,
      table.parts.map((part) => ({ design: table.design, part, model, fitted })),
    );
    return fitted;
  });
}

export const projectPart: Task<{ design: Design; part: Part; model: LinearModel; fitted: Series[] }, void> = {
  name: "projectPart",
  async run({ design, part, model, fitted }, scratch) {
    const pieces: Columns[] = [];
    for await (const frame of frames(design, part, scratch)) pieces.push(fittedOf(model, frame));
    putColumns(scratch, fitted, part.firstRow, stack(pieces));
  },
};

export function scoreRows(mixture: Mixture, table: NamedTable, executor: Executor): Promise<RowScores> {
  return once(table.responses, mixture, async () => {
    const fitted = await project(mixture.model, table, executor, SCORING_STAGE);
    const logRatios = seriesOf(table, "log ratios");
    const inputs = partsOf(table).map((part) => ({ part, series: recordSeriesOf(table), mixture, fitted, logRatios }));
    return { fitted, logRatios, tally: mergeTallies(await mapAll(executor, SCORING_STAGE, scorePart, inputs)) };
  });
}

export interface ScoreInput extends Omit<RowScores, "tally"> {
  part: Rows;
  series: RecordSeries;
  mixture: Mixture;
}

export const scorePart: Task<ScoreInput, Tally> = {
  name: "scorePart",
  run({ part, series, mixture, fitted, logRatios }, scratch) {
    const records = readRecords(series, part, scratch);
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
      { responses: slice(records.responses), blockMeans: records.blockMeans && slice(records.blockMeans) },
      slice(fitted),
    );
    results.set(use(scores, records.doubts?.subarray(start, start + SLICE_ROWS)), start);
  }
  return results;
}
