import { Bool, type DataType, DateDay, Float64, Int64, Timestamp, TimeUnit, Utf8 } from "apache-arrow";
import type { TextFile } from "./scan/file.js";
import { type Convention, type Tally, Trait } from "./scan/traits.js";

/** Arrow's standard name for strings that hold JSON. */
export const JSON_EXTENSION = ["ARROW:extension:name", "arrow.json"] as const;

/** The narrowest type that loses none of a column's values. Text loses nothing, so any doubt ends there. */
export function arrowTypeOf(
  { traits }: Tally,
  convention: Convention & { doubt?: Error },
  dialect: TextFile["dialect"],
): DataType | "json" {
  const has = (some: number) => (traits & some) !== 0;
  const kinds = traits & (Trait.number | Trait.time | Trait.boolean | Trait.text);
  if (dialect.format === "jsonl") {
    if (!has(Trait.unquoted)) return new Utf8();
    if (has(Trait.quoted)) return "json";
    if (kinds === Trait.boolean) return new Bool();
    return (kinds === Trait.number && numberType(traits, ".")) || "json";
  }
  // Where quotes are neither the rule nor needed for a comma, they mark text.
  const markedAsText =
    !has(Trait.unquoted | Trait.point | Trait.comma | Trait.commaOrGroup) && dialect.quoting !== "all";
  if (convention.doubt || has(Trait.decorated | Trait.zeroPadded)) return new Utf8();
  if (kinds === Trait.time) return timeType(traits) ?? new Utf8();
  if (markedAsText) return new Utf8();
  if (kinds === Trait.boolean) return new Bool();
  return (kinds === Trait.number && numberType(traits, convention.decimal)) || new Utf8();
}

function numberType(traits: number, decimal: Convention["decimal"]): DataType | undefined {
  const fractions = Trait.fraction | (decimal === "." ? Trait.pointOrGroup : Trait.commaOrGroup);
  if (traits & fractions) return traits & Trait.beyondDouble ? undefined : new Float64();
  return traits & Trait.beyondInt64 ? undefined : new Int64();
}

function timeType(traits: number): DataType | undefined {
  if (!(traits & Trait.clock)) return new DateDay();
  if (traits & Trait.utc && traits & Trait.local) return undefined;
  if (traits & Trait.nanoseconds && traits & Trait.distant) return undefined;
  return new Timestamp(
    traits & Trait.nanoseconds ? TimeUnit.NANOSECOND : TimeUnit.MICROSECOND,
    traits & Trait.utc ? "UTC" : null,
  );
}
