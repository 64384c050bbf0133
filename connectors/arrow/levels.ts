import { type Data, DataType, DateUnit, type Decimal, type Dictionary, Type } from "apache-arrow";
import { dateText, decimalText, instantText, timeText } from "../../src/table/level-text.js";
import type { Categories } from "../../src/table/source.js";
import { MILLISECONDS_PER_DAY } from "../../src/table/ticks.js";
import { bitAt, byteReader, isNull, layoutOf } from "./layout.js";
import { numbersOf, unscaledDecimal } from "./numbers.js";
import { dictionaryOf, entryReader } from "./value-key.js";

const TEXT_TYPES = new Set<Type>([Type.Utf8, Type.LargeUtf8, Type.Utf8View]);

export const isText = (type: DataType) => TEXT_TYPES.has(type.typeId);

/** Levels are numbered as the rows first use them, so the result does not depend on how the column was encoded. */
export function categoriesOf(data: Data): Categories {
  const codeOfLevel = new Map<string, number>();
  const levelAt = levelReader(data);
  const codeAt = (row: number) => {
    const level = levelAt(row);
    if (level === null) return -1;
    let code = codeOfLevel.get(level);
    if (code === undefined) {
      code = codeOfLevel.size;
      codeOfLevel.set(level, code);
    }
    return code;
  };
  // Where one stored number decides the level, its text is made once.
  const known = storesOneNumber(data) ? new Map<number | bigint, number>() : undefined;
  const codes = new Int32Array(data.length).fill(-1);
  for (let row = 0; row < data.length; row++) {
    if (isNull(data, row)) continue;
    const code = known?.get(data.values[row]);
    codes[row] = code ?? codeAt(row);
    if (code === undefined) known?.set(data.values[row], codes[row]);
  }
  return { codes, levels: [...codeOfLevel.keys()] };
}

const storesOneNumber = ({ type, stride }: Data) => ["fixed", "dictionary"].includes(layoutOf(type)) && stride === 1;

/** Returns a function from a valid row to its value as text, which no other value shares. NaN counts as null. */
function levelReader(data: Data): (row: number) => string | null {
  const { type, values } = data;
  if (isText(type)) return byteReader(data, (bytes, start, end) => bytes.toString("utf8", start, end));
  if (DataType.isNull(type)) return () => null;
  if (DataType.isBool(type)) return (row) => String(bitAt(values, data.offset + row) === 1);
  if (DataType.isInt(type) || DataType.isDuration(type)) return (row) => String(values[row]);
  if (DataType.isDecimal(type)) return (row) => decimalText(unscaledDecimal(data as Data<Decimal>, row), type.scale);
  if (DataType.isTimestamp(type)) return (row) => instantText(values[row], 3 * type.unit);
  if (DataType.isTime(type)) return (row) => timeText(BigInt(values[row]), 3 * type.unit);
  if (DataType.isDate(type)) {
    const perTick = type.unit === DateUnit.DAY ? BigInt(MILLISECONDS_PER_DAY) : 1n;
    return (row) => dateText(BigInt(values[row]) * perTick);
  }
  if (DataType.isFloat(type)) {
    const numbers = numbersOf(data);
    return (row) => (Number.isNaN(numbers[row]) ? null : String(numbers[row]));
  }
  if (DataType.isDictionary(type)) {
    const entryAt = entryReader(dictionaryOf(data as Data<Dictionary>), (chunk) => {
      const levelAt = levelReader(chunk);
      return (row) => (isNull(chunk, row) ? null : levelAt(row));
    });
    return (row) => entryAt(Number(values[row]));
  }
  return byteReader(data, (bytes, start, end) => bytes.toString("hex", start, end));
}
