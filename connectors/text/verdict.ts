import { type ErrorCode, UnshuffleError, type Warning } from "../../src/base/errors.js";
import type { TextOptions } from "../../src/base/options.js";
import type { ColumnRequest, Kind } from "../../src/table/source.js";
import { quoted } from "./scan/file.js";
import { type Convention, type Example, exampleOf, type Quantity, type Tally, Trait } from "./scan/traits.js";

/** What is known of a table beyond the column at hand. */
export interface Context {
  options: TextOptions;
  /** The traits of its other columns of numbers and times. */
  traits: number;
  /** Semicolons between fields are the custom where the comma is the decimal mark. */
  semicolons: boolean;
}

/** A choice, and why it cannot be relied on, if it cannot. */
interface Choice<Value> {
  value: Value;
  doubt?: UnshuffleError;
}

export interface Verdict extends Convention {
  kind: Kind;
  /** Every other cell counts as missing. */
  only?: Quantity;
  /** The flag for want of which numbers or dates are taken for text. */
  unsettledBy?: "--decimal" | "--date-order";
  problem?: UnshuffleError;
  warning?: Warning;
}

const at = ({ path, line }: Example) => `${path}, line ${line}`;

function fault(code: ErrorCode, name: string, example: Example | undefined, complaint: string) {
  return (
    example &&
    new UnshuffleError(code, `${at(example)}: ${quoted(example.text)} in column ${quoted(name)} ${complaint}`)
  );
}

/** Of two traits, the option that goes with the only one present. */
function shownBy<Value>(traits: number, [first, second]: [number, number], values: [Value, Value]): Value | undefined {
  if (Boolean(traits & first) === Boolean(traits & second)) return undefined;
  return traits & first ? values[0] : values[1];
}

export const decimalShownBy = (traits: number) => shownBy<"." | ",">(traits, [Trait.point, Trait.comma], [".", ","]);
export const orderShownBy = (traits: number) =>
  shownBy<"dmy" | "mdy">(traits, [Trait.dayFirst, Trait.monthFirst], ["dmy", "mdy"]);

/** Of two traits that both occur, the one that comes first. */
function earlier(tally: Tally, one: number, other: number): number | undefined {
  return [...tally.examples]
    .filter(([trait]) => trait === one || trait === other)
    .sort(([, a], [, b]) => a.line - b.line)[0]?.[0];
}

function chooseDecimal(name: string, tally: Tally, context: Context): Choice<Convention["decimal"]> {
  const own = earlier(tally, Trait.point, Trait.comma);
  const known = context.options.decimal ?? decimalShownBy(own ?? context.traits);
  if (known) {
    const mark = known === "." ? "point" : "comma";
    const stray = exampleOf(tally, known === "." ? Trait.comma : Trait.point);
    const complaint = `is no number with the column's decimal ${mark}. Correct it, or check --decimal.`;
    return { value: known, doubt: fault("COLUMN_TYPE", name, stray, complaint) };
  }
  const pointInDoubt = context.semicolons || context.traits & Trait.comma;
  const unclear = exampleOf(tally, Trait.commaOrGroup, pointInDoubt ? Trait.pointOrGroup : 0);
  const complaint = `may have decimals or thousands. Name the decimal mark: --decimal . or --decimal ,`;
  return { value: ".", doubt: fault("AMBIGUOUS_INPUT", name, unclear, complaint) };
}

function chooseDateOrder(name: string, tally: Tally, context: Context): Choice<Convention["dateOrder"]> {
  const own = earlier(tally, Trait.dayFirst, Trait.monthFirst);
  const known = context.options.dateOrder ?? orderShownBy(own ?? context.traits);
  if (known) {
    const stray = exampleOf(tally, known === "dmy" ? Trait.monthFirst : Trait.dayFirst);
    const complaint = `is no date in the column's order, ${known}. Correct it, or check --date-order.`;
    return { value: known, doubt: fault("COLUMN_TYPE", name, stray, complaint) };
  }
  const complaint = "may have the day or the month first. Pass --date-order dmy or --date-order mdy.";
  return { value: "dmy", doubt: fault("AMBIGUOUS_INPUT", name, exampleOf(tally, Trait.dayOrMonth), complaint) };
}

export function chooseConvention(
  name: string,
  tally: Tally,
  context: Context,
): Convention & { doubt?: UnshuffleError } {
  const [decimal, dateOrder] = [chooseDecimal(name, tally, context), chooseDateOrder(name, tally, context)];
  return { decimal: decimal.value, dateOrder: dateOrder.value, doubt: decimal.doubt ?? dateOrder.doubt };
}

/** Whether a column is mostly numbers or mostly times, and so is meant to hold nothing else. */
export function isQuantity({ numbers, times, values }: Tally): boolean {
  return 2 * Math.max(numbers, times) > values;
}

/** What a requested column is, given all that it holds. */
export function judge({ name, as }: ColumnRequest, tally: Tally, context: Context): Verdict {
  const { doubt, ...convention } = chooseConvention(name, tally, context);
  if (as === "category") return { kind: "category", ...convention };
  if (as === "either" && tally.values > 0 && !isQuantity(tally)) {
    return { kind: "category", ...convention, warning: mixtureWarning(name, tally) };
  }
  const problem = strayValue({ name, as }, tally) ?? doubt;
  return { kind: "number", ...convention, problem, warning: as === "either" ? codeWarning(name, tally) : undefined };
}

function strayValue({ name, as }: ColumnRequest, tally: Tally): UnshuffleError | undefined {
  const holdsTimes = tally.times > tally.numbers;
  // A prior may mix true with probabilities.
  const boolean = as === "either" || holdsTimes ? Trait.boolean : 0;
  const stray = exampleOf(tally, Trait.text, holdsTimes ? Trait.number : Trait.time, boolean);
  if (!stray) return undefined;
  if (stray.text === name) {
    return fault("COLUMN_TYPE", name, stray, "repeats the header. Remove that line, or give the files one by one.");
  }
  if (tally.numbers + tally.times === 0)
    return fault("COLUMN_TYPE", name, stray, "is text. Choose a column of numbers.");
  const remedies = `Correct it, or pass --na ${quoted(stray.text)} if it means a missing value`;
  const asCategory = as === "either" ? `, or use factor(${name}) for categories` : "";
  return fault("COLUMN_TYPE", name, stray, `is not a ${holdsTimes ? "date" : "number"}. ${remedies}${asCategory}.`);
}

function mixtureWarning(name: string, tally: Tally): Warning | undefined {
  const [quantity, text] = [exampleOf(tally, Trait.number, Trait.time), exampleOf(tally, Trait.text, Trait.boolean)];
  if (!quantity) return undefined;
  const other = text ?? exampleOf(tally, Trait.time) ?? quantity;
  const mixture = `mixes values such as ${quoted(quantity.text)} with ${quoted(other.text)} (${at(other)})`;
  return {
    code: "MIXED_COLUMN",
    message: `Column ${quoted(name)} ${mixture}, and was read as categories. Pass --na for text that means a missing value.`,
  };
}

function codeWarning(name: string, tally: Tally): Warning | undefined {
  const code = exampleOf(tally, Trait.zeroPadded);
  if (!code) return undefined;
  return {
    code: "CODES_AS_NUMBERS",
    message: `Column ${quoted(name)} was read as numbers, but ${quoted(code.text)} (${at(code)}) looks like a code. Use factor(${name}) for categories.`,
  };
}
