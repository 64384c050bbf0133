import type { Categories, ColumnValues } from "../table/source.js";

export function asNumbers(values: ColumnValues): Float64Array {
  if (values instanceof Float64Array) return values;
  throw new TypeError("a column staged as numbers holds categories");
}

export function asCategories(values: ColumnValues): Categories {
  if ("codes" in values) return values;
  throw new TypeError("a column staged as categories holds numbers");
}
