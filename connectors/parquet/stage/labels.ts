// A column of strings as labels. Plain ASCII goes from the pages to scratch without ever becoming strings.
import { isAscii } from "node:buffer";
import { levelReaderOf, packCategories } from "../../../src/table/packed-categories.js";
import type { PackedCategories } from "../../../src/table/source.js";
import { isOwnLabel, labelOf } from "../../text/scan/meaning.js";
import { labelsOf } from "../../text/settle.js";
import { Dictionary } from "../column/dictionary.js";
import { type Piece, textReader } from "./categories.js";

/** `expected` is about how many distinct strings there are. */
export function packedLabelsOf(pieces: Iterable<Piece>, rowCount: number, expected?: number): PackedCategories {
  const distinct = new Dictionary(0, expected);
  const codes = new Int32Array(rowCount);
  let row = 0;
  for (const { cells } of pieces) {
    const { definition, count } = cells;
    const entries = distinct.encode(cells.values);
    if (!definition) codes.set(entries, row);
    else for (let k = 0, next = 0; k < count; k++) codes[row + k] = definition[k] ? entries[next++] : -1;
    row += count;
  }
  const packed: PackedCategories = { codes, ...distinct.endToEnd(), encoding: "latin1" };
  if (isAscii(packed.bytes) && areLabels(packed)) return packed;
  const textAt = textReader(distinct.entries());
  return packCategories(labelsOf({ codes, levels: Array.from({ length: distinct.count }, (_, k) => textAt(k)) }));
}

function areLabels(packed: PackedCategories): boolean {
  const { bytes, offsets } = packed;
  const levelAt = levelReaderOf(packed);
  for (let k = 0; k + 1 < offsets.length; k++) {
    if (isOwnLabel(bytes, offsets[k], offsets[k + 1])) continue;
    const level = levelAt(k);
    if (labelOf(level) !== level) return false;
  }
  return true;
}
