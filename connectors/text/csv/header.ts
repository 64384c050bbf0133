import { UnshuffleError, type Warning } from "../../../src/base/errors.js";
import { quoted } from "../scan/file.js";
import { Trait } from "../scan/traits.js";
import { type Sample, traitsOf, typicalOf } from "./dialect.js";
import { unquote } from "./quotes.js";

const isFilled = (field: string) => unquote(field).trim() !== "";
const isName = (field: string) => (traitsOf(field) & Trait.text) !== 0;
const isValue = (field: string) => (traitsOf(field) & (Trait.number | Trait.time)) !== 0;
const isComment = ({ fields }: Sample) => fields[0].startsWith("#");
const countOf = ({ fields }: Sample, test: (field: string) => boolean) => fields.filter(test).length;

/** Finds the column names below any titles and notes. Returns their place among the samples. */
export function findHeader(path: string, samples: readonly Sample[]): number {
  const rows = typicalOf(samples.slice(samples.length >> 1));
  const used = rows[0].fields.map((_, k) => rows.some(({ fields }) => isFilled(fields[k])));
  const [usedCount, reach] = [used.filter(Boolean).length, used.lastIndexOf(true) + 1];
  let place = Math.max(
    0,
    samples.findIndex((sample) => sample.fields.length >= reach && 2 * countOf(sample, isFilled) > usedCount),
  );
  // Notes such as "Exported,2024-01-31" and names of column groups are outdone by a fuller line of names below.
  for (let next = place + 1; next < samples.length && countOf(samples[place], isFilled) < usedCount; next++) {
    if (countOf(samples[next], isFilled) <= countOf(samples[place], isFilled)) continue;
    if (countOf(samples[next], isName) > countOf(samples[place], isFilled) && countOf(samples[next], isValue) === 0)
      place = next;
    else break;
  }
  // A comment may happen to be as wide as the table. NumPy puts the same mark before a true header, above values.
  const holdsValues = rows.some((row) => countOf(row, isValue) > 0);
  const isHeader = (sample?: Sample) => sample && countOf(sample, isName) >= usedCount && !isComment(sample);
  const pastComments = samples.findIndex((sample, k) => k >= place && !isComment(sample));
  if (holdsValues && isHeader(samples[pastComments])) place = pastComments;
  refuseValues(path, samples[place], samples.slice(place + 1), samples[place - 1]);
  return place;
}

/** A header stands out by a name above a column of numbers or dates. */
function refuseValues(path: string, { fields, line }: Sample, below: readonly Sample[], above?: Sample): void {
  const value = fields.find(isValue);
  if (value === undefined) return;
  const namesValues = (field: string, k: number) =>
    isName(field) &&
    below.some((row) => isValue(row.fields[k] ?? "")) &&
    !below.some((row) => isName(row.fields[k] ?? ""));
  if (fields.some(namesValues)) return;
  if (above && above.fields.length > 1 && above.fields.length === fields.length - 1 && above.fields.every(isName)) {
    throw new UnshuffleError(
      "AMBIGUOUS_INPUT",
      `${path}, line ${above.line} has one name fewer than line ${line} has fields. Name the first column, if it holds R's row names, or quote any text that holds the delimiter.`,
    );
  }
  throw new UnshuffleError(
    "AMBIGUOUS_INPUT",
    `${path}, line ${line} has ${quoted(unquote(value))} where a column name should be. Pass --header-line 0 if the file has no header, or the header's line, such as --header-line ${line}.`,
  );
}

export const defaultName = (place: number) => `column${place + 1}`;

/** A distinct name for each column. The file's own header is never changed. */
export function namesOf(path: string, fields: readonly string[]): { names: string[]; warnings: Warning[] } {
  const given = fields.map((field) => unquote(field).trim());
  const [taken, seen] = [new Set(given), new Map<string, number>()];
  const renamed: string[] = [];
  const names = given.map((name, place) => {
    const base = name || defaultName(place);
    let copy = seen.get(base) ?? (name || !taken.has(base) ? 0 : 1);
    let unique = base;
    if (copy++ > 0) {
      while (taken.has(`${base}_${copy}`)) copy++;
      unique = `${base}_${copy}`;
      if (name) renamed.push(unique);
    }
    seen.set(base, copy);
    taken.add(unique);
    return unique;
  });
  if (renamed.length === 0) return { names, warnings: [] };
  const message = `${path} repeats column names. The repeats are numbered, as in ${quoted(renamed[0])}; use those names in options.`;
  return { names, warnings: [{ code: "DUPLICATE_COLUMNS", message }] };
}
