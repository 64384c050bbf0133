// One column of one part, put in scratch where `readColumn` finds it.
import { putValue, type Scratch } from "../exec/scratch.js";
import { packCategories } from "./packed-categories.js";
import type { ColumnOrigin, ColumnValues, PackedCategories } from "./source.js";

export function storeColumn(scratch: Scratch, key: string, values: ColumnValues | PackedCategories): ColumnOrigin {
  if ("codes" in values)
    return { in: "scratch", categories: putValue(scratch, key, "offsets" in values ? values : packCategories(values)) };
  scratch.put(key, values);
  return { in: "scratch", numbers: key };
}
