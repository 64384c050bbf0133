// Tells a column that changed its unit or range from records that changed rows.
//
// Mislinks only deal the records out again. So they leave each column's range as it was, and they push as many
// residuals up as down. A relation that fails in nearly every row, and does so in one of those two ways, has drifted.
// So has a column that left its range, unless its relations still hold.

import { quote } from "../base/column-names.js";
import type { Warning } from "../base/errors.js";
import type { Reason, Witness } from "../evidence/witness.js";
import { sum } from "../math/columns.js";
import { lowerBound } from "../table/moves.js";
import type { Side } from "../table/side.js";

/** What a model remembers of a column of numbers or times. */
export interface Range {
  name: string;
  /** At `QUANTILES`. */
  quantiles: number[];
  /** Times, serial numbers, and numbers that grew with the rows. Later rows leave their range as a matter of course. */
  trends: boolean;
  /** Neighbouring rows were alike, as with the weather. A batch is then no fair sample of the range. */
  clumps: boolean;
}

const QUANTILES = [0.005, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.995];
/** This many rows of a batch are looked at. */
export const DRIFT_SAMPLE = 64;
/** Half of the rows may be mislinked as well, and a few fit by chance. */
const NEARLY_ALL = 0.8;
/** In nats. A weak relation is a little against many a right row. */
const PLAINLY_AGAINST = 1;
/** How many times too large or too small the values of a column that clumps must be. */
const SEASONAL_FACTOR = 5;
/** Fewer rows than these could all lie on one side, or all be outliers, by chance. */
const FEWEST_ROWS = { oneSided: 8, outOfRange: 3 };
/** In standard errors: what chance gives once in some hundred small batches. */
const SIGNIFICANT = 2.8;

/** A prime, whose multiples pair each row with a far one. */
const SCATTER = 7919;

/** `sample` is in the table's order, and its rows come in pairs of neighbours. */
export function rangesOf({ fields, columns }: Side): Range[] {
  return fields.flatMap(({ name, kind }, k) => {
    const values = finiteIn(columns[k]);
    if (values.length === 0) return [];
    const half = values.length >> 1;
    const rises = values.slice(0, half).filter((value, row) => value < values[row + half]).length;
    const ascending = values.toSorted((a, b) => a - b);
    const isSerial = ascending.every((value, k) => Number.isInteger(value) && value !== ascending[k - 1]);
    const column = columns[k] as Float64Array;
    const clumps =
      2 * typicalStep(column, (row) => row + 1) < typicalStep(column, (row) => (row * SCATTER + 1) % column.length);
    const quantiles = QUANTILES.map((share) => ascending[Math.floor(share * ascending.length)]);
    return [{ name, quantiles, clumps, trends: kind === "time" || isSerial || rises > NEARLY_ALL * half }];
  });
}

/** The mean of the square roots, which neither outliers nor ties dominate, squared. */
function typicalStep(values: Float64Array, partnerOf: (row: number) => number): number {
  const roots = [];
  for (let row = 0; row + 1 < values.length; row += 2)
    roots.push(Math.sqrt(Math.abs(values[partnerOf(row)] - values[row])));
  const finite = Float64Array.from(roots).filter(Number.isFinite);
  return (sum(finite) / finite.length) ** 2;
}

const finiteIn = (values: Side["columns"][0]) => ("codes" in values ? [] : [...values].filter(Number.isFinite));

/** The column to blame, if any has drifted. `witness` pairs the rows of `sample` with the records that they hold. */
export function findDrift(
  ranges: readonly Range[],
  sample: Side,
  witness: Witness,
): { column: string; partners: string[]; warning: Warning } | undefined {
  const relations = relationsOf(witness, sample.rowCount);
  const failing = relations.filter(
    (reasons) => shareOf(reasons, ({ logRatio }) => logRatio < -PLAINLY_AGAINST) >= NEARLY_ALL,
  );
  const columns = ranges.flatMap((range) => {
    const values = finiteIn(
      sample.columns[sample.fields.findIndex(({ name }) => name === range.name)] ?? new Float64Array(),
    );
    return values.length > 0 ? [{ ...range, values, ...departureOf(range, values) }] : [];
  });
  const involves = (name: string) => (reasons: Reason[]) => reasons[0].columns.includes(name);
  const drifted = failing.filter(
    (reasons) => isOneSided(reasons) || columns.some(({ name, isOutside }) => isOutside && involves(name)(reasons)),
  );
  const holds = (reasons: Reason[]) => 2 * reasons.filter(({ logRatio }) => logRatio > 0).length > sample.rowCount;
  const blameOf = ({ name, isOutside, shift }: (typeof columns)[0]) => {
    const own = relations.filter(involves(name));
    if (isOutside) return own.length > 0 && own.every(holds) ? 0 : Number.MAX_VALUE;
    const failed = shareOf(own, (reasons) => failing.includes(reasons));
    // Where no column has plainly moved, the one that a relation explains stands for it.
    const isExplained = drifted.some(([{ columns }]) => columns[0] === name);
    return drifted.some(involves(name)) ? failed * Math.max(shift, isExplained ? SIGNIFICANT : 0) : 0;
  };
  const [blamed] = columns.filter((column) => blameOf(column) > 0).sort((a, b) => blameOf(b) - blameOf(a));
  if (!blamed) return undefined;
  const partners = [...new Set(drifted.filter(involves(blamed.name)).flatMap(([{ columns }]) => columns))];
  return {
    column: blamed.name,
    partners,
    warning: warningOf(
      blamed,
      partners.filter((name) => name !== blamed.name),
    ),
  };
}

/** For each relation, what it says of the rows of which it says anything. */
function relationsOf(witness: Witness, rowCount: number): Reason[][] {
  const relations = new Map<string, Reason[]>();
  for (let row = 0; row < rowCount; row++) {
    for (const reason of witness.reasons(row, row)) {
      if (reason.logRatio && !relations.get(reason.description)?.push(reason))
        relations.set(reason.description, [reason]);
    }
  }
  return [...relations.values()];
}

const shareOf = <Item>(items: readonly Item[], test: (item: Item) => boolean) =>
  items.filter(test).length / items.length;
const medianOf = (values: readonly number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Sorted rows that each hold the next one's record err one way too, but then the last row makes up for them all. */
function isOneSided(reasons: readonly Reason[]): boolean {
  const residuals = reasons.flatMap(({ residual }) => (Number.isFinite(residual) ? [Number(residual)] : []));
  if (residuals.length < FEWEST_ROWS.oneSided) return false;
  const median = medianOf(residuals);
  const share = shareOf(residuals, (residual) => residual * median > 0);
  const mean = sum(Float64Array.from(residuals)) / residuals.length;
  return share >= NEARLY_ALL && (2 * share - 1) * Math.sqrt(residuals.length) >= SIGNIFICANT && mean / median > 0.5;
}

/** `shift` is in standard errors of the mean rank among the model's rows. */
function departureOf(
  { quantiles, trends, clumps }: Range,
  values: readonly number[],
): { isOutside: boolean; shift: number } {
  if (trends) return { isOutside: false, shift: 0 };
  const [least, most] = [quantiles[0], quantiles[quantiles.length - 1]];
  const margin = clumps ? (SEASONAL_FACTOR - 1) * (most - least) : 0;
  const [low, high] = [Math.max(least - margin, least > 0 ? least / SEASONAL_FACTOR : -Infinity), most + margin];
  const outside = shareOf(values, (value) => value < low || value > high);
  const ranks = Float64Array.from(values, (value) => {
    const [first, last] = [lowerBound(quantiles, value), quantiles.findLastIndex((quantile) => quantile <= value)];
    return ((QUANTILES[first] ?? 1) + (QUANTILES[last] ?? 0)) / 2 - 0.5;
  });
  return {
    isOutside: values.length >= FEWEST_ROWS.outOfRange && outside >= NEARLY_ALL,
    shift: (Math.abs(sum(ranks)) * Math.sqrt(12 / values.length)) / (clumps ? Math.sqrt(values.length) : 1),
  };
}

function warningOf(
  { name, values, quantiles, shift, isOutside }: Range & { values: number[]; shift: number; isOutside: boolean },
  partners: string[],
): Warning {
  const [now, then] = [medianOf(values), medianOf(quantiles)].map((value) => Number(value.toPrecision(3)));
  const change =
    isOutside || shift > SIGNIFICANT
      ? `${quote(name)} has changed its unit or range: a typical value is ${now}, and was ${then} when the model was fitted`
      : `${quote(name)} no longer goes with ${partners.slice(0, 3).map(quote).join(", ")} as it did, so one of them has changed its unit or range`;
  return { code: "DRIFT", message: `${change}. It gave no evidence. Convert it back, or fit the model again.` };
}
