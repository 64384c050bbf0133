import { distance } from "fastest-levenshtein";
import { UnshuffleError } from "./errors.js";

/** How many of the table's columns an error lists when none is near the name asked for. */
const NAMES_SHOWN = 8;

/** In quotes, and on one line whatever the name holds. */
export const quote = (name: string) => JSON.stringify(name);

/** As in "a, b and c". */
export function inWords(names: readonly string[]): string {
  return names.length < 2 ? names.join("") : `${names.slice(0, -1).join(", ")} and ${names.at(-1)}`;
}

/** Names that look alike to a person: case, padding and Unicode form do not count. */
const fold = (name: string) => name.trim().normalize().toLowerCase();

/** The column that `name` means: itself, or else the only one that looks like it. */
export function findColumn(name: string, columnNames: readonly string[]): string | undefined {
  if (columnNames.includes(name)) return name;
  const alike = columnNames.filter((column) => fold(column) === fold(name));
  if (alike.length <= 1) return alike[0];
  throw new UnshuffleError(
    "UNKNOWN_COLUMN",
    `${quote(name)} could mean ${alike.map(quote).join(" or ")}. Type the name exactly.`,
  );
}

/** The columns that a name or a glob means, in the table's order. Never none. */
export function matchColumns(pattern: string, columnNames: readonly string[]): string[] {
  const column = findColumn(pattern, columnNames);
  if (column !== undefined) return [column];
  const exact = columnNames.filter((name) => fitsGlob(name, pattern));
  const matches = exact.length > 0 ? exact : columnNames.filter((name) => fitsGlob(fold(name), fold(pattern)));
  if (matches.length > 0) return matches;
  const problem = pattern.includes("*") ? "No column matches" : "There is no column";
  throw new UnshuffleError("UNKNOWN_COLUMN", `${problem} ${quote(pattern)}. ${suggestion(pattern, columnNames)}`);
}

export function fitsGlob(name: string, glob: string): boolean {
  const [head, ...middle] = glob.split("*");
  const tail = middle.pop();
  if (tail === undefined || !name.startsWith(head)) return false;
  let position = head.length;
  for (const piece of middle) {
    const found = name.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return name.slice(position).endsWith(tail);
}

export function suggestion(name: string, columnNames: readonly string[]): string {
  const typed = fold(name);
  const [nearest] = columnNames
    .map((column) => ({ column, edits: distance(typed, fold(column)) }))
    .filter(({ column, edits }) => edits <= Math.ceil(typed.length / 2) || fold(column).includes(typed))
    .sort((a, b) => a.edits - b.edits);
  if (nearest) return `Did you mean ${quote(nearest.column)}?`;
  if (columnNames.length === 0) return "The table has no columns.";
  const more = columnNames.length > NAMES_SHOWN ? ` and ${columnNames.length - NAMES_SHOWN} more` : "";
  return `The table has ${columnNames.slice(0, NAMES_SHOWN).map(quote).join(", ")}${more}.`;
}
