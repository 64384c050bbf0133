// What a column of text is when any kind will do. One rule serves text files and the strings of typed formats.
import type { Warning } from "../../src/base/errors.js";
import { quoted } from "./scan/file.js";
import { type Convention, type Quantity, type Tally, Trait } from "./scan/traits.js";
import { type Context, decimalShownBy, orderShownBy, type Verdict } from "./verdict.js";

/** A column is read as numbers or times if no more than this share of its values is anything else. */
export const MAX_STRAY_SHARE = 0.05;

/** Columns that are staged together show each other how numbers and dates are written. */
export function inferKinds(tallies: readonly Tally[], context: Omit<Context, "traits">): Verdict[] {
  const traits = tallies.filter((tally) => commonQuantity(tally)).reduce((all, tally) => all | tally.traits, 0);
  return tallies.map((tally) => infer(tally, { ...context, traits }));
}

function infer(tally: Tally, context: Context): Verdict {
  const { traits } = tally;
  const witnesses = (shown: number) => (traits & shown ? traits : context.traits);
  const decimal = context.options.decimal ?? decimalShownBy(witnesses(Trait.point | Trait.comma));
  const dateOrder = context.options.dateOrder ?? orderShownBy(witnesses(Trait.dayFirst | Trait.monthFirst));
  const convention: Convention = { decimal: decimal ?? ".", dateOrder: dateOrder ?? "dmy" };
  if (traits & Trait.nested) return { kind: "opaque", ...convention };

  const only = commonQuantity(tally);
  const pointInDoubt = context.semicolons || context.traits & Trait.comma;
  const unclearNumbers = decimal ? 0 : Trait.commaOrGroup | (pointInDoubt ? Trait.pointOrGroup : 0);
  const codes = Trait.zeroPadded | (traits & Trait.fraction ? 0 : Trait.unsafeInteger);
  const objections = { number: unclearNumbers | codes, date: dateOrder ? 0 : Trait.dayOrMonth, timeOfDay: 0 };
  if (only && !(traits & objections[only])) return { kind: only === "date" ? "time" : "number", only, ...convention };
  const flag = only === "date" ? "--date-order" : only && !(traits & codes) && "--decimal";
  return { kind: "category", ...convention, ...(flag && { unsettledBy: flag }) };
}

export function warnOfUnsettled(name: string, { unsettledBy }: Verdict): Warning | undefined {
  const message = `The values of ${quoted(name)} can be read in two ways, so they were compared as text. Give ${unsettledBy}.`;
  return unsettledBy && { code: "AMBIGUOUS_VALUES", message };
}

/** What nearly all of the values are. */
function commonQuantity({ numbers, times, timesOfDay, values }: Tally): Quantity | undefined {
  const isCommon = (count: number) => count > 0 && values - count <= MAX_STRAY_SHARE * values;
  if (isCommon(numbers)) return "number";
  if (isCommon(times - timesOfDay)) return "date";
  return isCommon(timesOfDay) ? "timeOfDay" : undefined;
}
