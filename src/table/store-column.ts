// One column of one part, put in scratch where `readColumn` finds it.
import { putValue, type Scratch } from "../exec/scratch.js";
import type { ColumnOrigin, ColumnValues } from "./source.js";

export function storeColumn(scratch: Scratch, key: string, values: ColumnValues): ColumnOrigin {
  if ("codes" in values) return { in: "scratch", categories: putValue(scratch, key, values) };
  scratch.put(key, values);
  return { in: "scratch", numbers: key };
}
