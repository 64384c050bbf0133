import { Dictionary } from "../../math/dictionary.js";
import type { Side } from "../../table/side.js";
import type { ColumnValues } from "../../table/source.js";
import { joinKeys, keyOfNumber } from "./keys.js";

/** For each record, the first that has exactly the same values. */
export function recordIdsOf({ rowCount, columns }: Side): Int32Array {
  const hashes = new Int32Array(rowCount).fill(1);
  for (const values of columns) {
    for (let row = 0; row < rowCount; row++) {
      hashes[row] = joinKeys(hashes[row], "codes" in values ? values.codes[row] : keyOfNumber(values[row]));
    }
  }
  const [known, firsts] = [new Dictionary(rowCount), [] as number[]];
  return hashes.map((hash, row) => {
    // Two records may share a hash by chance. The later one then tries another.
    for (let key = hash; ; key = joinKeys(key, 1)) {
      const place = known.add(key);
      firsts[place] ??= row;
      if (firsts[place] === row || columns.every((values) => areEqual(values, row, firsts[place])))
        return firsts[place];
    }
  });
}

function areEqual(values: ColumnValues, a: number, b: number): boolean {
  return "codes" in values ? values.codes[a] === values.codes[b] : Object.is(values[a], values[b]);
}
