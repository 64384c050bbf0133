// The ways to look at a column: as a number, as a category and as text. A view is plain data that names its column,
// so a model applies to any table that has the name. A column that the table lacks is missing in every row.
import { sum } from "../../math/columns.js";
import { Dictionary } from "../../math/dictionary.js";
import { binsOf } from "../../math/quantiles.js";
import { indices } from "../../math/take.js";
import { packCategories } from "../../table/packed-categories.js";
import type { Side } from "../../table/side.js";
import type { Categories, ColumnValues } from "../../table/source.js";
import { keyOfNumber, keyOfText, NO_KEY } from "./keys.js";
import { type Lists, piecesOf, unitePieces } from "./pieces.js";

/** With a `shift`, it is log(value + shift). */
export interface NumberView {
  column: string;
  shift?: number;
}

export type CategoryView =
  { column: string; by: "value" | "presence" | "hour" } | { column: string; by: "range"; cuts: number[] };

/** A view's values, numbered from 0. */
export interface Levels {
  /** -1 where the value is missing. */
  codes: Int32Array;
  keys: Int32Array;
  counts: Int32Array;
}

/** Row i has list `codes[i]`, or no text where that is -1. */
export interface Texts {
  codes: Int32Array;
  lists: Lists;
}

const MILLISECONDS_PER_HOUR = 3_600_000;

/** One side's rows under any view. Each is worked out once. */
export class Views {
  readonly side: Side;
  readonly #columns: Map<string, ColumnValues>;
  readonly #known = new Map<string, unknown>();

  constructor(side: Side) {
    this.side = side;
    this.#columns = new Map(side.fields.map(({ name }, k) => [name, side.columns[k]]));
  }

  get rowCount(): number {
    return this.side.rowCount;
  }

  /** NaN where the value is missing, infinite or has no logarithm. */
  numbers({ column, shift }: NumberView): Float64Array {
    return this.#once(`number ${shift} ${column}`, () =>
      finiteOnly(shift === undefined ? this.#asNumbers(column) : logarithms(this.numbers({ column }), shift)),
    );
  }

  /** Whether it is sure to have a number in every row. */
  isComplete(view: NumberView): boolean {
    return this.#once(`complete ${view.shift} ${view.column}`, () => Number.isFinite(sum(this.numbers(view))));
  }

  keys(view: CategoryView): Int32Array {
    return this.#once(`keys ${idOf(view)}`, () => this.#keysOf(view));
  }

  levels(view: CategoryView): Levels {
    return this.#once(`levels ${idOf(view)}`, () => levelsOf(this.keys(view)));
  }

  /** The pieces of these columns together. */
  texts(columns: readonly string[]): Texts {
    return this.#once(`texts ${JSON.stringify(columns)}`, () => {
      if (columns.length === 1) {
        const text = this.#asText(columns[0]);
        return { codes: text.codes, lists: piecesOf(text) };
      }
      const each = columns.map((column) => this.texts([column]));
      return {
        codes: indices(this.rowCount),
        lists: unitePieces(each, this.rowCount),
      };
    });
  }

  /** 1 for a row that has no value at all, as a left join leaves it when it finds no record. */
  empty(): Uint8Array {
    return this.#once("empty", () => {
      const empty = new Uint8Array(this.rowCount).fill(1);
      for (const values of this.side.columns) if (empty.includes(1)) clearWherePresent(empty, values);
      return empty;
    });
  }

  #once<Value>(id: string, make: () => Value): Value {
    if (!this.#known.has(id)) this.#known.set(id, make());
    return this.#known.get(id) as Value;
  }

  #keysOf(view: CategoryView): Int32Array {
    const values = this.#columns.get(view.column);
    if (!values) return new Int32Array(this.rowCount);
    switch (view.by) {
      case "value":
        return "codes" in values ? keysOfTexts(values) : keysOfNumbers(values);
      case "presence":
        return Int32Array.from(clearWherePresent(new Uint8Array(this.rowCount).fill(1), values), (gap) => gap + 1);
      case "hour":
        return keysOfNumbers(
          this.numbers(view).map((time) => ((Math.floor(time / MILLISECONDS_PER_HOUR) % 24) + 24) % 24),
        );
      case "range":
        return binsOf(this.numbers(view), view.cuts).map((bin) => bin + 1);
    }
  }

  #asNumbers(column: string): Float64Array {
    const values = this.#columns.get(column);
    if (!values) return new Float64Array(this.rowCount).fill(Number.NaN);
    if (!("codes" in values)) return values;
    const parsed = values.levels.map((level) => (level === "" ? Number.NaN : Number(level)));
    return Float64Array.from(values.codes, (code) => parsed[code] ?? Number.NaN);
  }

  #asText(column: string): Categories {
    const values = this.#columns.get(column);
    if (values && "codes" in values) return values;
    const numbers = this.#asNumbers(column);
    return {
      codes: Int32Array.from(numbers, (value, row) => (Number.isNaN(value) ? -1 : row)),
      levels: Array.from(numbers, String),
    };
  }
}

const idOf = (view: CategoryView) => `${view.by} ${view.by === "range" ? view.cuts : ""} ${view.column}`;

function finiteOnly(values: Float64Array): Float64Array {
  if (Number.isFinite(sum(values)) || (!values.includes(Infinity) && !values.includes(-Infinity))) return values;
  return values.map((value) => (Number.isFinite(value) ? value : Number.NaN));
}

function logarithms(values: Float64Array, shift: number): Float64Array {
  const logs = new Float64Array(values.length);
  for (let row = 0; row < logs.length; row++) logs[row] = Math.log(values[row] + shift);
  return logs;
}

function keysOfNumbers(values: Float64Array): Int32Array {
  const keys = new Int32Array(values.length);
  for (let row = 0; row < keys.length; row++) keys[row] = keyOfNumber(values[row]);
  return keys;
}

function keysOfTexts({ codes, levels }: Categories): Int32Array {
  const [ofLevel, keys] = [new Int32Array(levels.length), new Int32Array(codes.length)];
  for (let code = 0; code < levels.length; code++) ofLevel[code] = keyOfText(levels[code]);
  for (let row = 0; row < keys.length; row++) keys[row] = codes[row] < 0 ? NO_KEY : ofLevel[codes[row]];
  return keys;
}

/** In place. */
function clearWherePresent(flags: Uint8Array, values: ColumnValues): Uint8Array {
  if ("codes" in values) {
    const { codes, offsets } = packCategories(values);
    for (let row = 0; row < flags.length; row++)
      if (codes[row] >= 0 && offsets[codes[row] + 1] > offsets[codes[row]]) flags[row] = 0;
  } else for (let row = 0; row < flags.length; row++) if (!Number.isNaN(values[row])) flags[row] = 0;
  return flags;
}

export function levelsOf(keys: Int32Array): Levels {
  const [dictionary, codes] = [new Dictionary(), new Int32Array(keys.length)];
  for (let row = 0; row < keys.length; row++) codes[row] = keys[row] === NO_KEY ? -1 : dictionary.add(keys[row]);
  const counts = new Int32Array(dictionary.size);
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) counts[codes[row]]++;
  return { codes, keys: dictionary.keys(), counts };
}
