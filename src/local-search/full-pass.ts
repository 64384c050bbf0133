import type { Frame } from "../columns/frame.js";
import { frames } from "../columns/frames.js";
import type { Design, ModelledTable } from "../columns/table.js";
import { type Executor, mapAll, type Task } from "../exec/executor.js";
import { concatenate, putSeries, type Series } from "../exec/series.js";
import { type LinearModel, predict } from "../math/model.js";
import type { Part } from "../table/source.js";
import { accept, cutoffsOf, fallsShort, joinOffers, type Offer, offerOf } from "./offer.js";
import { isMovable, joinRowSets, type MovedValues, movedWithin, type RowSet } from "./row-set.js";

export interface PassPlan {
  model: LinearModel;
  /** The responses that the moved rows hold now. */
  moved: MovedValues;
  /** How many rows the working set takes from either end of the residuals. Absent if none will be needed. */
  perEnd?: number;
  /** Where to store the fitted values, NaN for skipped rows, and the responses as they came in. */
  fitted?: Series;
  observed?: Series;
  /** Where to store 1 for each row that is modelled, and 0 for each that is skipped. */
  usable?: Series;
}

/** What a pass over some rows learns about their residuals. */
export interface Residuals {
  /** The sum of their squares. */
  objective: number;
  /** The extremes among the rows that may move. */
  lowest: number;
  highest: number;
  /** One for each part, if the plan asks for them. */
  offers: Offer[];
}

export interface WorkingSet extends RowSet {
  /** No row that may move and is not in the set has a larger residual, of either sign. */
  largestLeftOut: number;
}

/** A part offers this many standard deviations more than its fair share, so that chance alone never leaves it short. */
const OFFER_MARGIN = 6;
/** A part that holds more than its share of the extremes is asked again, for this many times as much. */
const OFFER_GROWTH = 4;

export async function fullPass(table: ModelledTable, plan: PassPlan, executor: Executor): Promise<Residuals> {
  const inputs = table.parts.map((part) => inputOf(table, part, plan, 1));
  return mergeResiduals(await mapAll(executor, "searching", measureResiduals, inputs));
}

/** The moved rows and the table's most extreme ones. They are the same rows however the table is cut into parts. */
export async function workingSetOf(
  table: ModelledTable,
  { model, moved, perEnd = 0 }: PassPlan,
  { offers: firstOffers }: Residuals,
  executor: Executor,
): Promise<WorkingSet> {
  const offers = [...firstOffers];
  for (let shares = OFFER_GROWTH; ; shares *= OFFER_GROWTH) {
    const cutoffs = cutoffsOf(offers, perEnd);
    const short = [...offers.keys()].filter((k) => fallsShort(offers[k], cutoffs));
    if (short.length === 0) {
      return { ...joinRowSets(offers.map((offer) => accept(offer, cutoffs))), largestLeftOut: Math.max(0, ...cutoffs) };
    }
    const inputs = short.map((k) => inputOf(table, table.parts[k], { model, moved, perEnd }, shares));
    const answers = await mapAll(executor, "searching", measureResiduals, inputs);
    for (const [position, k] of short.entries()) [offers[k]] = answers[position].offers;
  }
}

interface PartInput extends PassPlan {
  design: Design;
  part: Part;
  /** The share of its rows that the part offers from either end, before the margin. */
  share: number;
}

function inputOf({ design, rowCount }: ModelledTable, part: Part, plan: PassPlan, shares: number): PartInput {
  const share = (shares * (plan.perEnd ?? 0)) / rowCount;
  return { ...plan, moved: movedWithin(plan.moved, part), design, part, share };
}

export const measureResiduals: Task<PartInput, Residuals> = {
  name: "measureResiduals",
  isLight: true,
  async run(input, scratch) {
    const { design, part, model, fitted, observed, usable } = input;
    const results: Residuals[] = [];
    const fittedPieces: Float64Array[] = [];
    const observedPieces: Float64Array[] = [];
    const usableRows = new Uint8Array(usable ? part.rowCount : 0);
    for await (const frame of frames(design, part, scratch)) {
      if (usable) usableRows.set(frame.usable, frame.firstRow - part.firstRow);
      const [values] = predict(model, frame.predictors, frame.rowCount);
      results.push(residualsOf(frame, values, input));
      fittedPieces.push(values);
      observedPieces.push(frame.responses[0]);
    }
    if (fitted) putSeries(scratch, fitted, part.firstRow, concatenate(fittedPieces));
    if (observed) putSeries(scratch, observed, part.firstRow, concatenate(observedPieces));
    if (usable) putSeries(scratch, usable, part.firstRow, usableRows);
    const merged = mergeResiduals(results);
    return merged.offers.length > 1 ? { ...merged, offers: [joinOffers(merged.offers)] } : merged;
  },
};

function mergeResiduals(results: Residuals[]): Residuals {
  return {
    objective: results.reduce((sum, { objective }) => sum + objective, 0),
    lowest: results.reduce((least, { lowest }) => Math.min(least, lowest), Number.POSITIVE_INFINITY),
    highest: results.reduce((most, { highest }) => Math.max(most, highest), Number.NEGATIVE_INFINITY),
    offers: results.flatMap(({ offers }) => offers),
  };
}

/** Also blanks the fitted values of skipped rows. */
function residualsOf(frame: Frame, fitted: Float64Array, { moved, perEnd, share }: PartInput): Residuals {
  const { rows, values } = movedWithin(moved, frame);
  const movedRows = new Int32Array(rows.map((row) => row - frame.firstRow));
  const residuals = frame.responses[0].slice();
  for (let k = 0; k < movedRows.length; k++) residuals[movedRows[k]] = values[k];
  const totals = subtractFitted(frame, residuals, fitted);
  if (perEnd === undefined) return { ...totals, offers: [] };
  for (const row of movedRows) residuals[row] = Number.NaN;
  const expected = share * frame.rowCount;
  const quota = Math.min(perEnd, Math.ceil(expected + OFFER_MARGIN * Math.sqrt(expected + 1)));
  return { ...totals, offers: [offerOf(frame, residuals, movedRows, quota)] };
}

/** Turns `values` into the residuals of the rows that may move, and NaN for the others. */
function subtractFitted(frame: Frame, values: Float64Array, fitted: Float64Array) {
  let objective = 0;
  let lowest = Number.POSITIVE_INFINITY;
  let highest = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < values.length; row++) {
    const residual = values[row] - fitted[row];
    if (frame.usable[row] === 1) objective += residual * residual;
    else fitted[row] = Number.NaN;
    values[row] = isMovable(frame, row) ? residual : Number.NaN;
    if (values[row] < lowest) lowest = residual;
    if (values[row] > highest) highest = residual;
  }
  return { objective, lowest, highest };
}
