import { type RowFindings, STATUSES, type Status } from "../analysis/findings.js";
import { addFit, type Factor, factorColumns, mergeFactors } from "../linalg/factor.js";
import { subtract, sum } from "../mixture/columns.js";
import { frames } from "../model/frames.js";
import type { Design, ModelledTable } from "../model/table.js";
import { type LikelyRun, reachOf } from "../order/run.js";
import { type Executor, foldAll, type Task } from "../run/executor.js";
import type { Scratch } from "../run/scratch.js";
import type { Series } from "../run/series.js";
import { overlap, rowsOf } from "../table/rows.js";
import type { Part } from "../table/source.js";
import type { Scored } from "./fit-table.js";
import type { Holdings } from "./holdings.js";
import { moveParts, readMoved } from "./moved.js";
import { type Beliefs, probabilitiesOf } from "./probabilities.js";
import type { Relinked } from "./relink.js";
import { putColumns, readColumns, seriesOf, sparseWithin } from "./series.js";

/** Sums over the rows. */
interface Totals {
  counts: Record<Status, number>;
  /** Of the mismatch probabilities, and of the confidences. */
  wrongRows: number;
  rightRows: number;
  /** The output table with each row weighted by its confidence; and as it is, if any row moved. */
  weighted: Factor;
  plain?: Factor;
}

export type Labelled = Totals & { rows: RowFindings };

interface Analysis {
  observed: Series[];
  holdings: Holdings;
  scored: Scored;
  relinked: Relinked;
  runs: LikelyRun[];
  minConfidence: number;
}

interface LabelInput extends Beliefs {
  design: Design;
  part: Part;
  minConfidence: number;
  anyMoved: boolean;
  fitted: Series[];
  outputs: Series[];
}

const STAGE = "labelling";
const [KEPT, REMATCHED, DISPLACED, SUSPECT, SKIPPED] = STATUSES.keys();
/** Even where any guess is applied, a record that nothing speaks for is only a leftover. */
const LEAST_CONFIDENCE = 1e-6;
/** A trace of weight still places a category that has no trusted row. */
const LEAST_WEIGHT = 1e-12;

/** The last pass: the audit columns, and the refit. */
export async function label(table: ModelledTable, analysis: Analysis, executor: Executor): Promise<Labelled> {
  const { observed, holdings, scored, relinked, runs, minConfidence } = analysis;
  const { moves, verdicts } = relinked;
  const outputs = ["status", "mismatch", "source row", "wrong", "confidence"].map((name) => seriesOf(table, name));
  const inputs = (await moveParts(table.parts.map(rowsOf), observed, moves, executor, STAGE)).map((moved, k) => ({
    design: table.design,
    part: table.parts[k],
    moved,
    logRatios: scored.logRatios,
    doubts: holdings.doubts,
    rate: scored.mixture.rate,
    verdicts: sparseWithin(verdicts, moved),
    runs: runs.filter((run) => overlap(reachOf(run), moved)),
    minConfidence,
    anyMoved: moves.rows.length > 0,
    fitted: scored.fitted,
    outputs,
  }));
  const { weighted, plain, ...totals } = await foldAll(executor, STAGE, labelPart, inputs, mergeTotals);
  const [status, mismatch, sourceRow, mismatchProbability, confidence] = outputs;
  return {
    ...totals,
    weighted: addFit(weighted, scored.mixture.model),
    plain: plain && addFit(plain, scored.mixture.model),
    rows: { status, mismatch, sourceRow, mismatchProbability, confidence, observed, fitted: scored.fitted },
  };
}

export const labelPart: Task<LabelInput, Totals> = {
  name: "labelPart",
  async run(input, scratch) {
    const { firstRow } = input.part;
    const { sources, responses } = readMoved(input.moved, scratch);
    const { wrong, confidences } = probabilitiesOf(input, sources, scratch);
    const leastConfidence = Math.max(input.minConfidence, LEAST_CONFIDENCE);
    const statuses = statusesOf(sources, firstRow, wrong, confidences, leastConfidence);
    const { mismatches, weights, counts, wrongRows } = tally(statuses, wrong, confidences);
    putColumns(scratch, input.outputs, firstRow, [statuses, mismatches, sources, wrong, confidences]);
    return {
      counts: countsBy((status) => counts[STATUSES.indexOf(status)]),
      wrongRows,
      rightRows: sum(weights),
      ...(await refit(input, responses, weights, scratch)),
    };
  },
};

function statusesOf(
  sources: Float64Array,
  firstRow: number,
  wrong: Float64Array,
  confidences: Float64Array,
  leastConfidence: number,
): Uint8Array {
  const statuses = new Uint8Array(sources.length);
  for (let at = 0; at < statuses.length; at++) {
    if (Number.isNaN(wrong[at])) statuses[at] = SKIPPED;
    else if (sources[at] === firstRow + at) statuses[at] = wrong[at] > 0.5 ? SUSPECT : KEPT;
    else statuses[at] = confidences[at] >= leastConfidence ? REMATCHED : DISPLACED;
  }
  return statuses;
}

function tally(statuses: Uint8Array, wrong: Float64Array, confidences: Float64Array) {
  const result = {
    mismatches: new Uint8Array(statuses.length),
    weights: new Float64Array(statuses.length),
    counts: new Float64Array(STATUSES.length),
    wrongRows: 0,
  };
  for (let at = 0; at < statuses.length; at++) {
    result.counts[statuses[at]]++;
    if (statuses[at] === SKIPPED) continue;
    result.mismatches[at] = statuses[at] === KEPT ? 0 : 1;
    result.weights[at] = Math.max(confidences[at], LEAST_WEIGHT);
    result.wrongRows += wrong[at];
  }
  return result;
}

/** Factors the residuals, which overwrite `responses`. Responses that fit closely would take a second pass. */
async function refit(input: LabelInput, responses: Float64Array[], weights: Float64Array, scratch: Scratch) {
  const { design, part, anyMoved } = input;
  const fitted = readColumns(scratch, input.fitted, input.moved);
  const residuals = responses.map((values, k) => subtract(values, fitted[k], 1, values));
  let factors: Factor[] = [];
  for await (const { firstRow, rowCount, predictors, usable } of frames(design, part, scratch)) {
    const within = (values: Float64Array) => values.subarray(firstRow - part.firstRow).subarray(0, rowCount);
    const columns = [...predictors, ...residuals.map(within)];
    factors = (anyMoved ? [within(weights), usable] : [within(weights)]).map((rowWeights, k) => {
      const factor = factorColumns(columns, rowWeights);
      return factors[k] ? mergeFactors(factors[k], factor) : factor;
    });
  }
  return { weighted: factors[0], plain: factors.at(1) };
}

function mergeTotals(a: Totals, b: Totals): Totals {
  return {
    counts: countsBy((status) => a.counts[status] + b.counts[status]),
    wrongRows: a.wrongRows + b.wrongRows,
    rightRows: a.rightRows + b.rightRows,
    weighted: mergeFactors(a.weighted, b.weighted),
    plain: a.plain && b.plain && mergeFactors(a.plain, b.plain),
  };
}

function countsBy(count: (status: Status) => number): Record<Status, number> {
  return Object.fromEntries(STATUSES.map((status) => [status, count(status)])) as Record<Status, number>;
}
