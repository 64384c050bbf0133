import { isUtf8 } from "node:buffer";
import { dateText, decimalText, instantText, timeText, uuidText } from "../../../src/table/level-text.js";
import type { Categories } from "../../../src/table/source.js";
import { MILLISECONDS_PER_DAY } from "../../../src/table/ticks.js";
import type { Cells } from "../column/cells.js";
import { Dictionary } from "../column/dictionary.js";
import { integerAt, numbersOf } from "../column/numbers.js";
import { endOf, startOf, type Values, valueAt } from "../encoding/values.js";
import type { Leaf } from "../format/schema.js";

/** Cells, and the leaf that says how their file stores them. */
export type Piece = { cells: Cells; leaf: Leaf };

const FRACTION_DIGITS = { ms: 3, us: 6, ns: 9 };

/** Levels are numbered as the rows first use them, so the result does not depend on how the column was encoded. */
export function categoriesOf(pieces: Iterable<Piece>, rowCount: number): Categories {
  const codes = new Int32Array(rowCount).fill(-1);
  const codeOfLevel = new Map<string, number>();
  const codeOf = (level: string | null) => {
    if (level === null) return -1;
    return codeOfLevel.get(level) ?? codeOfLevel.set(level, codeOfLevel.size).size - 1;
  };
  let row = 0;
  for (const { cells, leaf } of pieces) {
    // The text of each distinct value is made once a page.
    const distinct = new Dictionary(leaf.width);
    const entries = distinct.encode(cells.values);
    const levelAt = levelReader(distinct.entries(), leaf);
    const codeOfEntry = Int32Array.from({ length: distinct.count }, (_, k) => codeOf(levelAt(k)));
    const { definition, count } = cells;
    for (let k = 0, next = 0; k < count; k++)
      if (!definition || definition[k]) codes[row + k] = codeOfEntry[entries[next++]];
    row += count;
  }
  return { codes, levels: [...codeOfLevel.keys()] };
}

/** Returns a function from a value's position to its text, which no other value shares. NaN counts as null. */
function levelReader(values: Values, leaf: Leaf): (k: number) => string | null {
  const { meaning } = leaf;
  const integer = (k: number) => integerAt(values, k, leaf);
  const hex = (k: number) => Buffer.from(valueAt(values, k)).toString("hex");
  switch (meaning.kind) {
    case "text":
    case "json":
      return textReader(values);
    case "boolean":
      return (k) => String(values.bytes[k] === 1);
    case "integer":
      return (k) => String(integer(k));
    case "decimal":
      return (k) => decimalText(integer(k), meaning.scale);
    case "date":
      return (k) => dateText(integer(k) * BigInt(MILLISECONDS_PER_DAY));
    case "time":
      return (k) => timeText(integer(k), FRACTION_DIGITS[meaning.unit]);
    case "timestamp":
      return (k) => instantText(integer(k), FRACTION_DIGITS[meaning.unit]);
    case "int96":
      return (k) => instantText(integer(k), FRACTION_DIGITS.ns);
    case "float": {
      const numbers = numbersOf(values, leaf);
      return (k) => (Number.isNaN(numbers[k]) ? null : String(numbers[k]));
    }
    case "uuid":
      return (k) => uuidText(hex(k));
    default:
      return hex;
  }
}

/** Bytes that are no UTF-8 are spelled out, so that different values stay different. */
export function textReader(values: Values): (k: number) => string {
  const bytes = Buffer.from(values.bytes.buffer, values.bytes.byteOffset, values.bytes.length);
  return (k) => {
    const text = bytes.toString("utf8", startOf(values, k), endOf(values, k));
    if (!text.includes("\ufffd") || isUtf8(valueAt(values, k))) return text;
    return `\ufffd${bytes.toString("hex", startOf(values, k), endOf(values, k))}`;
  };
}
