// A relation between numbers, in users' words.
import { inWords } from "../../../base/column-names.js";
import { quantileOf, sortedFinite } from "../../../math/quantiles.js";
import type { Described, Training } from "../comparer.js";
import type { Formula } from "./formula.js";
import type { Relation } from "./relations.js";

const MOST_NAMED = 3;
const UNITS: [name: string, milliseconds: number][] = [
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
  ["second", 1000],
];

export function describeRelation(relation: Relation, training: Training): Described {
  const { target, observed, expected, side, usesNeighbours } = relation;
  const neighbours = new Set(training.left.neighbours.map(({ column }) => column));
  const [mates, sources] = [
    columnsOf(observed).slice(1),
    columnsOf(expected).filter((column) => !neighbours.has(column)),
  ];
  const columns = [target.column, ...mates, ...sources];
  if (usesNeighbours) return { description: `${target.column} is like that of the rows around it`, columns };
  const [left, right] = side === "right" ? [sources[0], target.column] : [target.column, sources[0]];
  const given = mates.length > 0 ? `, given ${listOf(mates)},` : "";
  const description =
    (mates.length === 0 && describeGap(left, right, training)) ||
    `${target.column}${given} follows from ${listOf(sources)}`;
  return { description, columns };
}

const columnsOf = ({ terms }: Formula) => [...new Set(terms.map(({ feature }) => feature.view.column))];

function listOf(columns: string[]): string {
  return inWords(columns.length > MOST_NAMED ? [...columns.slice(0, MOST_NAMED - 1), "other columns"] : columns);
}

/** For two columns that measure much the same thing: their difference is small beside their spread. */
function describeGap(left: string, right: string, training: Training): string | undefined {
  const [a, b] = [training.left.views.numbers({ column: left }), training.right.views.numbers({ column: right })];
  const gaps = sortedFinite(
    b.map((value, row) => (training.trust[row] > 0.5 ? value - a[row] : Number.NaN)),
    1024,
  );
  const values = sortedFinite(b, 1024);
  const [low, high] = [0.05, 0.95].map((share) => quantileOf(gaps, share));
  const [least, most] = [0.05, 0.95].map((share) => quantileOf(values, share));
  if (!(high - low < (most - least) / 4)) return undefined;
  const isTime = (name: string, { fields }: Training["left"]) =>
    fields.some((it) => it.name === name && it.kind === "time");
  if (isTime(left, training.left) && isTime(right, training.right))
    return `${right} is ${describeDelay(low, high)} ${left}`;
  return Math.max(-low, high) < (most - least) / 4 ? `${right} is close to ${left}` : undefined;
}

function describeDelay(low: number, high: number): string {
  const longest = Math.max(-low, high);
  if (longest === 0) return "the same time as";
  const [unit, length] =
    UNITS.find(([, size]) => longest >= 3 * size || (low % size === 0 && high % size === 0)) ?? UNITS[UNITS.length - 1];
  const [from, to] = [Math.floor(low / length), Math.ceil(high / length)];
  const amount = (count: number) => `${count} ${unit}${count === 1 ? "" : "s"}`;
  const range = (least: number, most: number) => (least === most ? amount(most) : `${least} to ${amount(most)}`);
  if (from >= 0) return `${range(from, to)} after`;
  return to <= 0 ? `${range(0 - to, -from)} before` : `from ${amount(-from)} before to ${amount(to)} after`;
}
