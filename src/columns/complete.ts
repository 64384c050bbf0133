import type { Scratch } from "../exec/scratch.js";
import type { ColumnValues, Part } from "../table/source.js";

/**
 * For each of the part's columns, 1 if it is sure to hold finite numbers only. Finding out costs as much as a
 * light pass, so the first pass leaves the answer for the others.
 */
export function completeColumns(part: Part, columns: ColumnValues[], scratch: Scratch): Uint8Array {
  const key = keyOf(part);
  if (scratch.has(key)) return scratch.get(key);
  const complete = Uint8Array.from(columns, (values) => Number(!("codes" in values) && Number.isFinite(sumOf(values))));
  scratch.put(key, complete);
  return complete;
}

/** For a pass that has found no gap in the part's model columns by other means. */
export function markComplete(part: Part, scratch: Scratch): void {
  scratch.put(keyOf(part), new Uint8Array(part.columns.length).fill(1));
}

/** The responses come first, and a part whose records were re-ordered has them under another name. */
function keyOf({ firstRow, rowCount, columns: [first] }: Part): string {
  return `complete columns@${firstRow}+${rowCount} ${first && "numbers" in first ? first.numbers : ""}`;
}

/** A finite sum is the quickest proof that there are no gaps. Four sums keep the adder busy. */
function sumOf(values: Float64Array): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let row = 0;
  for (; row + 3 < values.length; row += 4) {
    a += values[row];
    b += values[row + 1];
    c += values[row + 2];
    d += values[row + 3];
  }
  for (; row < values.length; row++) a += values[row];
  return a + b + c + d;
}
