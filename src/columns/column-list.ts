import { findColumn, matchColumns, quote } from "../base/column-names.js";
import { UnshuffleError } from "../base/errors.js";
import type { ColumnList } from "../base/options.js";

/** Higher powers of one column are too nearly collinear to fit. */
const MAX_DEGREE = 10;

type Form = { form: "plain" | "log" | "factor" } | { form: "poly"; degree: number };

/** One column, as one item of a list asks for it. */
export type Term = Form & {
  column: string;
  /** How pointedly the item names the column: the length of a glob's fixed text, or Infinity for a name. */
  specificity: number;
};

export function labelOf(term: Term): string {
  if (term.form === "plain") return term.column;
  return term.form === "poly" ? `poly(${term.column},${term.degree})` : `${term.form}(${term.column})`;
}

export function parseTerms(list: ColumnList, columnNames: readonly string[]): Term[] {
  return [list]
    .flat()
    .flatMap((text) => splitItems(text, columnNames))
    .flatMap((item) => parseItem(item, columnNames));
}

/** For lists that take names and globs only. `option` names the list in errors. */
export function parseColumns(option: string, list: ColumnList, columnNames: readonly string[]): Term[] {
  const terms = parseTerms(list, columnNames);
  const transformed = terms.find((term) => term.form !== "plain");
  if (!transformed) return terms;
  throw new UnshuffleError(
    "INVALID_OPTION",
    `The option ${option} takes columns, not terms. Write ${quote(transformed.column)} for ${quote(labelOf(transformed))}.`,
  );
}

/** Splits at commas, except those in a column's name or in a term's brackets. */
function splitItems(text: string, columnNames: readonly string[]): string[] {
  const pieces = text.split(",");
  const longestName = columnNames.reduce((most, name) => Math.max(most, name.split(",").length), 1);
  const items: string[] = [];
  for (let start = 0; start < pieces.length; ) {
    const joined = (count: number) => pieces.slice(start, start + count).join(",");
    let count = Math.min(longestName, pieces.length - start);
    while (count > 0 && findColumn(joined(count), columnNames) === undefined) count--;
    if (count > 0) items.push(joined(count));
    else {
      do count++;
      while (start + count < pieces.length && hasOpenBracket(joined(count)));
      if (joined(count).trim() !== "") items.push(joined(count).trim());
    }
    start += count;
  }
  return items;
}

const hasOpenBracket = (text: string) => text.split("(").length > text.split(")").length;

function parseItem(item: string, columnNames: readonly string[]): Term[] {
  const isName = (text: string) => findColumn(text, columnNames) !== undefined;
  const [pattern, form]: [string, Form] = isName(item) ? [item, { form: "plain" }] : parseCall(item);
  const specificity = isName(pattern) ? Infinity : pattern.replaceAll("*", "").length;
  return matchColumns(pattern, columnNames).map((column) => ({ ...form, column, specificity }));
}

function parseCall(item: string): [pattern: string, form: Form] {
  const [, callee, inside] = /^(log|factor|poly)\s*\((.*)\)$/is.exec(item) ?? [];
  const form = callee?.toLowerCase();
  if (form === "log" || form === "factor") return [inside.trim(), { form }];
  if (form !== "poly") return [item, { form: "plain" }];
  const [, pattern, digits] = /^(.*),\s*(\d+)\s*$/s.exec(inside) ?? [];
  const degree = Number(digits);
  if (degree >= 1 && degree <= MAX_DEGREE) return [pattern.trim(), { form, degree }];
  throw new UnshuffleError("INVALID_OPTION", `${quote(item)} needs a degree from 1 to ${MAX_DEGREE}, as in poly(x,3).`);
}
