// Categories as they are stored: no string for each level, so that a reader pays only for the levels that it takes.
import type { Categories, PackedCategories } from "./source.js";

/** Columns never change, so each is packed at most once. */
const packings = new WeakMap<Categories, PackedCategories>();

export function packCategories(categories: Categories): PackedCategories {
  const known = packings.get(categories);
  if (known) return known;
  const { codes, levels } = categories;
  const offsets = new Uint32Array(levels.length + 1);
  for (let k = 0; k < levels.length; k++) offsets[k + 1] = offsets[k] + levels[k].length;
  const encoding = levels.some((level) => /[\u0100-\uffff]/.test(level)) ? "utf16le" : "latin1";
  const bytes = Buffer.allocUnsafeSlow(offsets[levels.length] * widthOf(encoding));
  for (let first = 0, end = 0; first < levels.length; first = end) {
    end = endOfRun(offsets, first);
    bytes.write(levels.slice(first, end).join(""), offsets[first] * widthOf(encoding), encoding);
  }
  const packed: PackedCategories = { codes, offsets, bytes, encoding };
  packings.set(categories, packed);
  return packed;
}

/** The strings are made when `levels` is first read. Until then, packing again gives the characters for nothing. */
export function unpackCategories(packed: PackedCategories): Categories {
  let levels: string[] | undefined;
  const categories = {
    codes: packed.codes,
    get levels() {
      levels ??= levelsOf(packed);
      return levels;
    },
  };
  packings.set(categories, packed);
  return categories;
}

/** The UTF-16 code units of all levels, which `offsets` count. */
export function unitsOf({ bytes, encoding }: PackedCategories): Uint8Array | Uint16Array {
  if (encoding === "latin1") return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  const aligned = bytes.byteOffset % 2 === 0 ? bytes : new Uint8Array(bytes);
  return new Uint16Array(aligned.buffer, aligned.byteOffset, aligned.length / 2);
}

function levelsOf(packed: PackedCategories): string[] {
  const { offsets } = packed;
  const levels = new Array<string>(offsets.length - 1);
  for (let first = 0, end = 0; first < levels.length; first = end) {
    end = endOfRun(offsets, first);
    const text = textOf(packed, first, end);
    for (let k = first; k < end; k++)
      levels[k] = text.slice(offsets[k] - offsets[first], offsets[k + 1] - offsets[first]);
  }
  return levels;
}

/** Returns a function from a code to its level. The strings hold on to nothing else. */
export function levelReaderOf(packed: PackedCategories): (code: number) => string {
  const { bytes, offsets, encoding } = packed;
  const [buffer, width] = [Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), widthOf(encoding)];
  return (code) => buffer.toString(encoding, width * offsets[code], width * offsets[code + 1]);
}

const widthOf = (encoding: PackedCategories["encoding"]) => (encoding === "latin1" ? 1 : 2);

/** Levels are converted in runs of about this many characters, since a part's text may exceed the longest string. */
const RUN_LENGTH = 2 ** 16;

function endOfRun(offsets: Uint32Array, first: number): number {
  let end = first + 1;
  while (end < offsets.length - 1 && offsets[end] - offsets[first] < RUN_LENGTH) end++;
  return end;
}

function textOf({ bytes, offsets, encoding }: PackedCategories, first: number, end: number): string {
  const width = widthOf(encoding);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString(
    encoding,
    width * offsets[first],
    width * offsets[end],
  );
}
