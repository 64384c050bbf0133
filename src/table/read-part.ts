import { getNumbers, getValue, type Scratch } from "../exec/scratch.js";
import { unpackCategories } from "./packed-categories.js";
import type { ColumnOrigin, ColumnValues, Part } from "./source.js";

/** Fills `target` with the numbers at some place in a file. */
type FileReader<Place> = (place: Place, target: Float64Array) => Promise<Float64Array>;

const FILE_READERS = new Map<string, FileReader<never>>();

/**
 * Lets a format leave a column in its file, and returns the maker of such origins. An origin is plain data and names
 * its reader, so call this beside the format's tasks, which every worker loads.
 */
export function defineFileReader<Place>(reader: string, read: FileReader<Place>): (place: Place) => ColumnOrigin {
  FILE_READERS.set(reader, read);
  return (place) => ({ in: "file", reader, place });
}

/** The part's requested columns. Callers must not change them. */
export function readPart(part: Part, scratch: Scratch): Promise<ColumnValues[]> {
  return Promise.all(part.columns.map((origin) => readColumn(origin, part.rowCount, scratch)));
}

export async function readColumn(origin: ColumnOrigin, rowCount: number, scratch: Scratch): Promise<ColumnValues> {
  switch (origin.in) {
    case "memory":
      return origin.values;
    case "scratch":
      return "numbers" in origin
        ? getNumbers(scratch, origin.numbers, roomFor)
        : unpackCategories(getValue(scratch, origin.categories));
    case "file": {
      const read = FILE_READERS.get(origin.reader);
      if (!read) throw new Error(`no reader of ${origin.reader} is loaded`);
      const target = new Float64Array(roomFor(rowCount * Float64Array.BYTES_PER_ELEMENT), 0, rowCount);
      return read(origin.place as never, target);
    }
    case "constant": {
      if (typeof origin.value === "number") return new Float64Array(rowCount).fill(origin.value);
      const { level } = origin.value;
      return { codes: new Int32Array(rowCount).fill(level === null ? -1 : 0), levels: level === null ? [] : [level] };
    }
  }
}

/** Buffers that columns were read into. A pass over a wide table would spend most of its time on fresh ones. */
let spares: WeakRef<ArrayBufferLike[]> | undefined;
const lent = new WeakSet<ArrayBufferLike>();

/** Says that nobody holds a view of the column any more, so that the next one read may take its memory. */
export function releaseColumn(values: ColumnValues): void {
  if ("codes" in values || !lent.delete(values.buffer)) return;
  const buffers = spares?.deref() ?? [];
  buffers.push(values.buffer);
  spares = new WeakRef(buffers);
}

function roomFor(bytes: number): ArrayBufferLike {
  const spare = spares?.deref()?.pop();
  // Rounded up, so that a part of nearly the same length fits too.
  const buffer = spare && spare.byteLength >= bytes ? spare : new ArrayBuffer(2 ** Math.ceil(Math.log2(bytes)));
  lent.add(buffer);
  return buffer;
}
