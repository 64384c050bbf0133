// Text as a set of pieces: its words, and their three-letter stretches. Case, accents and punctuation do not count.
// Saved models hold pieces, so their numbering may never change.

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

export function piecesOf(texts: readonly string[]): Lists {
  const starts = new Int32Array(texts.length + 1);
  let values: Int32Array = new Int32Array(texts.reduce((room, text) => room + mostPieces(text), 0));
  for (let k = 0; k < texts.length; k++) {
    const text = isAscii(texts[k]) ? texts[k] : fold(texts[k]);
    // Folding can lengthen a text.
    if (starts[k] + mostPieces(text) > values.length) values = enlarged(values, 2 * values.length + mostPieces(text));
    starts[k + 1] = appendPieces(text, values, starts[k]);
    listed.clear(values, starts[k], starts[k + 1]);
  }
  return { starts, values: values.subarray(0, starts[texts.length]) };
}

/** A word of n letters has n + 1 pieces, and a space follows all but the last. */
const mostPieces = (text: string) => Math.min(text.length, MAX_TEXT_LENGTH) + 1;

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

function isAscii(text: string): boolean {
  const length = Math.min(text.length, MAX_TEXT_LENGTH);
  for (let k = 0; k < length; k++) if (text.charCodeAt(k) > 127) return false;
  return true;
}

/** Only the accents of European scripts go. In others the marks are vowels. */
function fold(text: string): string {
  const bare = text
    .slice(0, MAX_TEXT_LENGTH)
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "");
  return bare
    .normalize("NFC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}\p{M}]/gu, " ");
}

/** Returns the list's end. */
function appendPieces(text: string, values: Int32Array, start: number): number {
  const length = Math.min(text.length, MAX_TEXT_LENGTH);
  let end = start;
  for (let k = 0, second = SPACE, last = SPACE, word = 0; k <= length; k++) {
    const unit = k < length ? text.charCodeAt(k) : SPACE;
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
