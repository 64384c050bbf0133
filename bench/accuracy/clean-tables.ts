// How often real tables with no mismatch are changed or fail the gate, under choices that a user might make.
import { readFileSync } from "node:fs";
import { type Table, tableFromArrays } from "apache-arrow";
import { Random } from "../../src/base/random.js";
import { readBatches, repairTable, type TableOptions } from "../../src/index.js";
import { range } from "../../test/support/simulate.js";
import type { Benchmark } from "../harness/benchmark.js";
import { percent, printTable } from "../harness/markdown.js";

type Cell = number | string | null;
export type Columns = Record<string, Cell[]>;

const TABLES = [
  "airports.csv",
  "birdstrikes.csv",
  "cars.json",
  "countries.json",
  "flights-5k.json",
  "gapminder-health-income.csv",
  "gapminder.json",
  "movies.json",
  "penguins.json",
  "political-contributions.json",
  "seattle-weather-hourly-normals.csv",
  "seattle-weather.csv",
  "sp500-2000.csv",
  "unemployment-across-industries.json",
  "us-employment.csv",
  "weather.csv",
  "windvectors.csv",
];
const MOST_ROWS = 3000;
/** Sides count as related if a number on one and a number on the other have this rank correlation. */
const RELATED = 0.5;
const GATE = 0.01;

export const cleanTables: Benchmark = async ({ small }) => {
  const paths = TABLES.map((name) => `node_modules/vega-datasets/data/${name}`);
  await tryCleanTables(paths, small ? 4 : 200);
};

export async function tryCleanTables(paths: string[], trials: number): Promise<void> {
  const tables = await Promise.all(paths.map(load));
  const rows = [];
  for (const kind of ["named", "learned"] as const) {
    const reports = [];
    for (const seed of range(trials)) {
      const { columns, options } = choose(tables, kind, new Random(seed));
      reports.push((await repairTable(arrowOf(columns), { ...options, threads: 1 })).report);
    }
    const failed = reports.filter(({ mismatchRate }) => mismatchRate > GATE);
    rows.push({
      Model: kind === "named" ? "`-y` and `-x`" : "`--right`",
      Runs: trials,
      "Runs that changed a row": reports.filter(({ counts }) => counts.rematched + counts.displaced > 0).length,
      "Failed `check`": `${failed.length} (${percent(failed.length / trials)})`,
      "Of those, for no relation": failed.filter(({ mismatchRate }) => mismatchRate === 1).length,
    });
  }
  const caption =
    `${paths.length} untouched public tables, cut to ${MOST_ROWS.toLocaleString("en")} rows, with seeded choices of ` +
    `sides, model, block and sort order. Some number on each side has a rank correlation of ${RELATED} or more.`;
  printTable("Clean real tables", caption, rows);
}

export async function load(path: string): Promise<Columns> {
  const rows: Record<string, unknown>[] = path.endsWith(".json") ? JSON.parse(readFileSync(path, "utf8")) : [];
  if (rows.length === 0)
    for await (const batch of await readBatches(path)) rows.push(...batch.toArray().map((row) => row.toJSON()));
  const columnOf = (name: string) => {
    const cells = rows.map((row) => row[name] ?? null);
    const isText = cells.some((cell) => typeof cell === "string");
    return cells.map((cell) => (cell === null ? null : isText ? String(cell) : Number(cell)));
  };
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, columnOf(name)]));
}

export function arrowOf(columns: Columns): Table {
  return tableFromArrays(columns) as Table;
}

/** Draws until the sides are related. */
export function choose(
  tables: Columns[],
  kind: "named" | "learned",
  random: Random,
): { columns: Columns; options: TableOptions } {
  const table = tables[random.below(tables.length)];
  const rowCount = Object.values(table)[0].length;
  const first = random.below(Math.max(rowCount - MOST_ROWS, 0) + 1);
  const rows = range(Math.min(rowCount, MOST_ROWS)).map((row) => first + row);
  const levelsOf = (name: string) => new Set(rows.map((row) => table[name][row])).size;
  const isFilled = (name: string) => rows.filter((row) => table[name][row] !== null).length > rows.length / 2;
  const isNumber = (name: string) => table[name].some((cell) => typeof cell === "number");

  const names = random.shuffle(Object.keys(table).filter((name) => isFilled(name) && levelsOf(name) > 1));
  const border = 1 + random.below(names.length - 1);
  const [left, right] = [names.slice(0, border), names.slice(border)];
  const response = right.filter(isNumber).slice(0, 1 + random.below(3));
  const predictors = left.filter((name) => isNumber(name) || levelsOf(name) <= 20).slice(0, 1 + random.below(5));
  const isRelated = (y: string) =>
    predictors.filter(isNumber).some((x) => Math.abs(rankCorrelation(table[x], table[y], rows)) >= RELATED);
  if (!response.some(isRelated)) return choose(tables, kind, random);

  const block = random.below(3) === 0 ? left.find((name) => levelsOf(name) <= rows.length / 3) : undefined;
  if (random.below(2) === 0) rows.sort(byValue(table[names[random.below(names.length)]]));
  const columns = Object.fromEntries(names.map((name) => [name, rows.map((row) => table[name][row])]));
  return { columns, options: kind === "named" ? { response, predictors, block } : { right, block } };
}

function byValue(cells: Cell[]): (a: number, b: number) => number {
  return (a, b) => {
    const [first, second] = [cells[a], cells[b]];
    if (first === null || second === null) return Number(first === null) - Number(second === null);
    return Number(first > second) - Number(first < second);
  };
}

function rankCorrelation(first: Cell[], second: Cell[], all: number[]): number {
  const rows = all.filter((row) => first[row] !== null && second[row] !== null);
  const [a, b] = [first, second].map((cells) => {
    const sorted = rows.toSorted(byValue(cells)).map((row) => cells[row]);
    const [lows, highs] = [
      new Map(sorted.map((cell, at) => [cell, at] as const).reverse()),
      new Map(sorted.map((cell, at) => [cell, at])),
    ];
    return rows.map((row) => ((lows.get(cells[row]) ?? 0) + (highs.get(cells[row]) ?? 0) - rows.length + 1) / 2);
  });
  const dot = (x: number[], y: number[]) => x.reduce((sum, value, at) => sum + value * y[at], 0);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}
