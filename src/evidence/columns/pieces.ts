// Text as a set of pieces: its words, and their three-letter stretches. Case, accents and punctuation do not count.
// Saved models hold pieces, so their numbering may never change.
import { levelReaderOf, packCategories, unitsOf } from "../../table/packed-categories.js";
import type { Categories } from "../../table/source.js";

type Units = ReturnType<typeof unitsOf>;

/** A list of numbers for each item: item i has `values[starts[i]]` to `values[starts[i + 1] - 1]`. */
export interface Lists {
  starts: Int32Array;
  values: Int32Array;
}

/** Pieces are hashed to numbers below this. */
export const PIECE_COUNT = 2 ** 20;
/** Only the start of a longer text is compared. */
export const MAX_TEXT_LENGTH = 400;

const SPACE = 32;
/** From here on come the scripts that have no spaces and a syllable in each character. Two of those make a piece. */
const FIRST_IDEOGRAPH = 0x2e80;

/** Lower case for letters and digits, and a space for the rest of ASCII. */
const ASCII = Uint8Array.from({ length: 128 }, (_, code) => {
  const letter = String.fromCharCode(code).toLowerCase();
  return /[a-z\d]/.test(letter) ? letter.charCodeAt(0) : SPACE;
});

/** A bit for each piece: small enough for the cache, and read without a branch to mispredict. */
export class PieceSet {
  readonly #bits = new Int32Array(PIECE_COUNT / 32);

  /** 1 or 0. */
  count(piece: number): number {
    return (this.#bits[piece >>> 5] >>> piece) & 1;
  }

  add(piece: number): void {
    this.#bits[piece >>> 5] |= 1 << piece;
  }

  /** Empties the set, given all that it holds. */
  clear(pieces: Int32Array, start: number, end: number): void {
    for (let at = start; at < end; at++) this.#bits[pieces[at] >>> 5] = 0;
  }
}

const listed = new PieceSet();

/** Writes a piece at `end` unless the list has it, and returns the list's new end. */
function append(values: Int32Array, end: number, piece: number): number {
  const isNew = 1 - listed.count(piece);
  values[end] = piece;
  listed.add(piece);
  return end + isNew;
}

/** A list for each level. ASCII is read from the stored characters, and never becomes a string. */
export function piecesOf(text: Categories): Lists {
  const packed = packCategories(text);
  const [units, levelAt, { offsets }] = [unitsOf(packed), levelReaderOf(packed), packed];
  const count = offsets.length - 1;
  const starts = new Int32Array(count + 1);
  // A word of n letters has n + 1 pieces, and a space follows all but the last.
  let values: Int32Array = new Int32Array(
    Math.min(units.length, count * MAX_TEXT_LENGTH) + count + MAX_TEXT_LENGTH + 1,
  );
  for (let k = 0; k < count; k++) {
    // Folding can lengthen a text.
    if (starts[k] + MAX_TEXT_LENGTH >= values.length) values = enlarged(values, 2 * values.length);
    const end = Math.min(offsets[k + 1], offsets[k] + MAX_TEXT_LENGTH);
    if (isAscii(units, offsets[k], end)) starts[k + 1] = appendPieces(units, offsets[k], end, values, starts[k]);
    else starts[k + 1] = appendPieces(folded, 0, fold(levelAt(k)), values, starts[k]);
    listed.clear(values, starts[k], starts[k + 1]);
  }
  return { starts, values: values.subarray(0, starts[count]) };
}

function enlarged(values: Int32Array, length: number): Int32Array {
  const larger = new Int32Array(length);
  larger.set(values);
  return larger;
}

/** For each row, the pieces of all these columns. A column has a list for each of its codes, and none for -1. */
export function unitePieces(columns: readonly { codes: Int32Array; lists: Lists }[], rowCount: number): Lists {
  const starts = new Int32Array(rowCount + 1);
  const values = new Int32Array(columns.reduce((room, { codes, lists }) => room + totalLength(codes, lists), 0));
  for (let row = 0, end = 0; row < rowCount; row++) {
    for (let k = 0; k < columns.length; k++) {
      const code = columns[k].codes[row];
      if (code < 0) continue;
      const { starts: from, values: pieces } = columns[k].lists;
      for (let at = from[code], last = from[code + 1]; at < last; at++) end = append(values, end, pieces[at]);
    }
    listed.clear(values, starts[row], end);
    starts[row + 1] = end;
  }
  return { starts, values: values.subarray(0, starts[rowCount]) };
}

function totalLength(codes: Int32Array, { starts }: Lists): number {
  let total = 0;
  for (let row = 0; row < codes.length; row++)
    if (codes[row] >= 0) total += starts[codes[row] + 1] - starts[codes[row]];
  return total;
}

function isAscii(units: Units, start: number, end: number): boolean {
  let bits = 0;
  for (let at = start; at < end; at++) bits |= units[at];
  return bits < 128;
}

const folded = new Uint16Array(MAX_TEXT_LENGTH);

/** Fills `folded`, and returns the length. Only the accents of European scripts go. In others the marks are vowels. */
function fold(text: string): number {
  const plain = text
    .slice(0, MAX_TEXT_LENGTH)
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize("NFC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}\p{M}]/gu, " ");
  const length = Math.min(plain.length, MAX_TEXT_LENGTH);
  for (let k = 0; k < length; k++) folded[k] = plain.charCodeAt(k);
  return length;
}

/** Adds the pieces of units `from` to `to - 1` to the list that begins at `start`, and returns its end. */
function appendPieces(units: Units, from: number, to: number, values: Int32Array, start: number): number {
  let end = start;
  for (let at = from, second = SPACE, last = SPACE, word = 0; at <= to; at++) {
    const unit = at < to ? units[at] : SPACE;
    const code = unit < 128 ? ASCII[unit] : unit;
    if (last !== SPACE) end = append(values, end, pieceOf(code >= FIRST_IDEOGRAPH ? 0 : second, last, code));
    if (code !== SPACE) word = (Math.imul(word ^ code, 0x01000193) + 1) | 0;
    else if (last !== SPACE) {
      end = append(values, end, pieceOf(1, word >>> 16, word & 0xffff));
      word = 0;
    }
    second = last;
    last = code;
  }
  return end;
}

function pieceOf(a: number, b: number, c: number): number {
  const mixed = (Math.imul(a, 0x9e3779b1) + Math.imul(b, 0x85ebca6b) + Math.imul(c, 0x27d4eb2f)) | 0;
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 12;
}
