import type { NaiveFit } from "../analysis/naive-fit.js";
import { type Factor, factorColumns, mergeFactors } from "../linalg/factor.js";
import { solveLeastSquares } from "../linalg/least-squares.js";
import { type Cases, countOf, regress } from "../mixture/cases.js";
import { type Columns, sliceColumns } from "../mixture/columns.js";
import { fitMixture } from "../mixture/fit.js";
import { type Mixture, type Records, type Scores, score, weigh } from "../mixture/mixture.js";
import { likeliestRate, mergeTallies, type Tally, tallyOf } from "../mixture/rate/tally.js";
import { strangersOf } from "../mixture/strangers.js";
import { frames } from "../model/frames.js";
import type { Design, ModelledTable } from "../model/table.js";
import { type Executor, foldAll, type Task } from "../run/executor.js";
import type { Scratch } from "../run/scratch.js";
import { putSeries, type Series } from "../run/series.js";
import { type Rows, rowsOf } from "../table/rows.js";
import type { Part } from "../table/source.js";
import { fittedOf, type Holdings, type Sample } from "./gather.js";
import type { Projector } from "./projector.js";
import { readColumns, seriesOf, valuesAt } from "./series.js";

export interface SampleFit {
  mixture: Mixture;
  /** The rows that it was fitted to. */
  cases: Cases;
}

/** The mixture, and what it makes of every row. */
export interface Scored extends SampleFit {
  fitted: Series[];
  logRatios: Series;
  tally: Tally;
}

/** With fewer sampled rows than this for each model column, the sample's error would pass for noise. */
const AMPLE_ROWS_PER_COLUMN = 256;
/** The first round places a category that the sample missed, and the others free it from its wrong rows. */
const TABLE_ROUNDS = 3;
const SLICE_ROWS = 4096;
const STAGE = "estimating the noise";
export const SCORING_STAGE = "scoring rows";

interface ReweighInput {
  design: Design;
  part: Part;
  holdings: Holdings;
  mixture: Mixture;
}

interface ScoreInput extends Pick<Scored, "mixture" | "fitted" | "logRatios"> {
  part: Rows;
  holdings: Holdings;
}

export async function fitSample(
  { holdings, sample, intercept, start }: { holdings: Holdings; sample: Sample; intercept: boolean; start?: Mixture },
  executor: Executor,
): Promise<SampleFit> {
  const records = recordsOf(holdings, await valuesAt(recordSeries(holdings), sample.rows, executor, STAGE));
  const cases = { ...records, predictors: sample.predictors, strangers: strangersOf(records.responses, sample.blocks) };
  return { mixture: fitMixture(cases, intercept, start), cases };
}

/** Carries the fit over to the whole table. */
export async function scoreRows(
  table: ModelledTable,
  given: SampleFit & { holdings: Holdings; naive: NaiveFit; intercept: boolean; project: Projector },
  executor: Executor,
): Promise<Scored> {
  const { holdings, cases, naive, intercept } = given;
  const { design, parts } = table;
  let { mixture } = given;
  const rounds = sampleSuffices(cases, design, naive, intercept) ? 0 : TABLE_ROUNDS;
  for (let round = 0; round < rounds; round++) {
    const inputs = parts.map((part) => ({ design, part, holdings, mixture }));
    const factor = await foldAll(executor, STAGE, reweighPart, inputs, mergeFactors);
    mixture = { ...mixture, model: solveLeastSquares(factor, { predictors: design.columns.length, intercept }).model };
  }

  const fitted = await given.project(mixture.model, SCORING_STAGE);
  const logRatios = seriesOf(table, "log ratios");
  const inputs = parts.map((part) => ({ part: rowsOf(part), holdings, mixture, fitted, logRatios }));
  const tally = await foldAll(executor, SCORING_STAGE, scorePart, inputs, mergeTallies);
  const rate = Math.min(likeliestRate(tally), mixture.highestRate);
  return { mixture: { ...mixture, rate }, cases, tally, fitted, logRatios };
}

function sampleSuffices(cases: Cases, design: Design, naive: NaiveFit, intercept: boolean): boolean {
  const rows = countOf(cases);
  if (rows === naive.usableRows) return true;
  const hasCategories = design.predictorEncodings.some(({ as }) => as === "indicators");
  return !hasCategories && rows >= AMPLE_ROWS_PER_COLUMN * naive.rank && regress(cases, intercept).rank === naive.rank;
}

/** The series from whose values `recordsOf` makes `Records`. */
export function recordSeries({ responses, peers = [], doubts }: Holdings): Series[] {
  return [...responses, ...peers, ...(doubts ? [doubts] : [])];
}

export function recordsOf({ responses, peers, doubts }: Holdings, values: Columns): Records {
  return {
    responses: values.slice(0, responses.length),
    peers: peers && values.slice(responses.length, 2 * responses.length),
    doubts: doubts && values[values.length - 1],
  };
}

/** In slices whose working arrays stay in the cache. */
function scoreSlices(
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

function readRecords(holdings: Holdings, rows: Rows, scratch: Scratch): Records {
  return recordsOf(holdings, readColumns(scratch, recordSeries(holdings), rows));
}

/** A round of EM for the coefficients alone. */
export const reweighPart: Task<ReweighInput, Factor> = {
  name: "reweighPart",
  async run({ design, part, holdings, mixture }, scratch) {
    const factors: Factor[] = [];
    for await (const frame of frames(design, part, scratch)) {
      const [records, fitted] = [readRecords(holdings, rowsOf(frame), scratch), fittedOf(mixture.model, frame)];
      const weights = scoreSlices(mixture, records, fitted, (scores, doubts) => weigh(mixture, scores, doubts).weights);
      const factor = factorColumns([...frame.predictors, ...records.responses], weights);
      factors[0] = factors[0] ? mergeFactors(factors[0], factor) : factor;
    }
    return factors[0];
  },
};

export const scorePart: Task<ScoreInput, Tally> = {
  name: "scorePart",
  run({ part, holdings, mixture, fitted, logRatios }, scratch) {
    const records = readRecords(holdings, part, scratch);
    const values = scoreSlices(mixture, records, readColumns(scratch, fitted, part), (scores) => scores.logRatios);
    putSeries(scratch, logRatios, part.start, values);
    return tallyOf(values, records.doubts);
  },
};
