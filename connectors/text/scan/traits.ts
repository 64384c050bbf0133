/** What a cell's text shows, as bits. A column's type follows from the traits of all its cells. */
export const Trait = {
  // The kinds. A missing value has none, and any other cell has one.
  number: 1 << 0,
  time: 1 << 1,
  boolean: 1 << 2,
  text: 1 << 3,

  /** Makes sense only with a decimal point: 1.5, 1,234,567. */
  point: 1 << 4,
  /** Makes sense only with a decimal comma: 1,5, 1.234.567. */
  comma: 1 << 5,
  /** 1.234 */
  pointOrGroup: 1 << 6,
  /** 1,234 */
  commaOrGroup: 1 << 7,
  /** No integer, under either decimal mark. */
  fraction: 1 << 8,
  /** 007 */
  zeroPadded: 1 << 9,
  beyondDouble: 1 << 10,
  beyondInt64: 1 << 11,

  /** 31/01/2020 */
  dayFirst: 1 << 12,
  /** 01/31/2020 */
  monthFirst: 1 << 13,
  /** 03/04/2020 */
  dayOrMonth: 1 << 14,
  /** Has a time of day. */
  clock: 1 << 15,
  utc: 1 << 16,
  /** Has no time zone. */
  local: 1 << 17,
  nanoseconds: 1 << 18,
  /** Too early or late to be counted in 64 bits of nanoseconds. */
  distant: 1 << 19,

  /** Says more than its number or instant does: $5, 12%, +4930123, an offset from UTC. */
  decorated: 1 << 20,
  quoted: 1 << 21,
  unquoted: 1 << 22,

  /** Has no date: 12:30. */
  timeOfDay: 1 << 23,
  /** A whole number beyond 2⁵³, which shares its double with its neighbours. */
  unsafeInteger: 1 << 24,
  /** A JSON object or array. */
  nested: 1 << 25,
} as const;

const KINDS = Trait.number | Trait.time | Trait.boolean | Trait.text;

/** Values that can be compared with each other. A `date` may have a time of day too. */
export type Quantity = "number" | "date" | "timeOfDay";

export function quantityOf(traits: number): Quantity | undefined {
  if (traits & Trait.time) return traits & Trait.timeOfDay ? "timeOfDay" : "date";
  return traits & Trait.number ? "number" : undefined;
}

/** How to read the cells that could be read in two ways. */
export interface Convention {
  decimal: "." | ",";
  dateOrder: "dmy" | "mdy";
}

export interface Example {
  path: string;
  line: number;
  text: string;
}

/** What was seen in one column. Plain data. */
export interface Tally {
  traits: number;
  numbers: number;
  times: number;
  /** Those of the times that have no date. */
  timesOfDay: number;
  /** The cells that are not missing. */
  values: number;
  /** The first cell with each trait, by the trait's bit. */
  examples: Map<number, Example>;
}

export function emptyTally(): Tally {
  return { traits: 0, numbers: 0, times: 0, timesOfDay: 0, values: 0, examples: new Map() };
}

export function countCells(tally: Tally, traits: number, count: number): void {
  if (traits & KINDS) tally.values += count;
  if (traits & Trait.number) tally.numbers += count;
  else if (traits & Trait.time) tally.times += count;
  if (traits & Trait.timeOfDay) tally.timesOfDay += count;
}

export function mergeTallies(earlier: Tally, later: Tally): Tally {
  return {
    traits: earlier.traits | later.traits,
    numbers: earlier.numbers + later.numbers,
    times: earlier.times + later.times,
    timesOfDay: earlier.timesOfDay + later.timesOfDay,
    values: earlier.values + later.values,
    examples: new Map([...later.examples, ...earlier.examples]),
  };
}

/** The first cell with the first of these traits that any cell has. */
export function exampleOf({ examples }: Tally, ...traits: number[]): Example | undefined {
  return traits.map((trait) => examples.get(trait)).find((example) => example !== undefined);
}
