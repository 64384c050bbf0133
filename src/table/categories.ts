// Changes to columns of categories that keep their levels distinct and in order of first use.
import type { Categories, ColumnValues } from "./source.js";

export const noCategories = (rowCount: number): Categories => ({
  codes: new Int32Array(rowCount).fill(-1),
  levels: [],
});

export function categoriesFrom(cells: ArrayLike<string | null>): Categories {
  const codeOf = new Map<string, number>();
  const codes = new Int32Array(cells.length);
  for (let row = 0; row < cells.length; row++) {
    const level = cells[row];
    codes[row] = level === null ? -1 : (codeOf.get(level) ?? codeOf.size);
    if (level !== null && codes[row] === codeOf.size) codeOf.set(level, codeOf.size);
  }
  return { codes, levels: [...codeOf.keys()] };
}

/** Levels that get the same name merge, and those that get none become null. */
export function renameLevels(categories: Categories, rename: (level: string) => string | null): Categories {
  const names = categories.levels.map((level) => rename(level));
  if (names.every((name, k) => name === categories.levels[k])) return categories;
  const { codes: renamed, levels } = categoriesFrom(names);
  return { codes: categories.codes.map((code) => (code < 0 ? -1 : renamed[code])), levels };
}

export function toCategories(values: ColumnValues): Categories {
  if ("codes" in values) return values;
  return categoriesFrom(Array.from(values, (value) => (Number.isNaN(value) ? null : String(value))));
}

/** Whether no two of the integers that these doubles were made from can have become the same double. */
export function areSafe(integers: Float64Array): boolean {
  for (let k = 0; k < integers.length; k++) if (Math.abs(integers[k]) > Number.MAX_SAFE_INTEGER) return false;
  return true;
}
