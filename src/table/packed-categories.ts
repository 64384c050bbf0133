// Categories as they are stored: no string for each level, so that a reader pays only for the levels that it takes.
import type { Categories, PackedCategories } from "./source.js";

export function packCategories({ codes, levels }: Categories): PackedCategories {
  const offsets = new Uint32Array(levels.length + 1);
  for (let k = 0; k < levels.length; k++) offsets[k + 1] = offsets[k] + levels[k].length;
  const encoding = levels.some((level) => /[\u0100-\uffff]/.test(level)) ? "utf16le" : "latin1";
  const bytes = Buffer.allocUnsafeSlow(offsets[levels.length] * widthOf(encoding));
  for (let first = 0, end = 0; first < levels.length; first = end) {
    end = endOfRun(offsets, first);
    bytes.write(levels.slice(first, end).join(""), offsets[first] * widthOf(encoding), encoding);
  }
  return { codes, offsets, bytes, encoding };
}

export function unpackCategories(packed: PackedCategories): Categories {
  const { codes, offsets } = packed;
  const levels = new Array<string>(offsets.length - 1);
  for (let first = 0, end = 0; first < levels.length; first = end) {
    end = endOfRun(offsets, first);
    const text = textOf(packed, first, end);
    for (let k = first; k < end; k++)
      levels[k] = text.slice(offsets[k] - offsets[first], offsets[k + 1] - offsets[first]);
  }
  return { codes, levels };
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
