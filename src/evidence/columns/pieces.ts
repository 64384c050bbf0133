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

/** By piece, the last list that took it. */
let lastList: Int32Array | undefined;
let listNumber = 0;

/** Builds lists one after the other, each with no piece twice. */
class ListWriter {
  readonly #starts: Int32Array;
  readonly #lastList: Int32Array;
  #values: Int32Array;
  #count = 0;
  #lists = 0;

  constructor(lists: number) {
    if (!lastList || listNumber > 2 ** 30) [lastList, listNumber] = [new Int32Array(PIECE_COUNT), 0];
    listNumber++;
    this.#lastList = lastList;
    this.#starts = new Int32Array(lists + 1);
    this.#values = new Int32Array(16 * lists + 16);
  }

  add(piece: number): void {
    if (this.#lastList[piece] === listNumber) return;
    this.#lastList[piece] = listNumber;
    if (this.#count === this.#values.length) {
      const larger = new Int32Array(2 * this.#count);
      larger.set(this.#values);
      this.#values = larger;
    }
    this.#values[this.#count++] = piece;
  }

  endList(): void {
    this.#starts[++this.#lists] = this.#count;
    listNumber++;
  }

  finish(): Lists {
    return { starts: this.#starts, values: this.#values.subarray(0, this.#count) };
  }
}

export function piecesOf(texts: readonly string[]): Lists {
  const writer = new ListWriter(texts.length);
  for (const text of texts) {
    addPieces(isAscii(text) ? text : fold(text), writer);
    writer.endList();
  }
  return writer.finish();
}

/** For each row, the pieces of all these columns. A column has a list for each of its codes, and none for -1. */
export function unitePieces(columns: readonly { codes: Int32Array; lists: Lists }[], rowCount: number): Lists {
  const writer = new ListWriter(rowCount);
  for (let row = 0; row < rowCount; row++) {
    for (const { codes, lists } of columns) {
      const code = codes[row];
      if (code < 0) continue;
      for (let at = lists.starts[code]; at < lists.starts[code + 1]; at++) writer.add(lists.values[at]);
    }
    writer.endList();
  }
  return writer.finish();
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

function addPieces(text: string, writer: ListWriter): void {
  const length = Math.min(text.length, MAX_TEXT_LENGTH);
  let [second, last, word] = [SPACE, SPACE, 0];
  for (let k = 0; k <= length; k++) {
    const unit = k < length ? text.charCodeAt(k) : SPACE;
    const code = unit < 128 ? ASCII[unit] : unit;
    if (last !== SPACE) writer.add(pieceOf(code >= FIRST_IDEOGRAPH ? 0 : second, last, code));
    if (code !== SPACE) word = Math.imul(word ^ code, 0x01000193) + 1;
    else if (last !== SPACE) {
      writer.add(pieceOf(1, word >>> 16, word & 0xffff));
      word = 0;
    }
    second = last;
    last = code;
  }
}

function pieceOf(a: number, b: number, c: number): number {
  const mixed = Math.imul(a, 0x9e3779b1) + Math.imul(b, 0x85ebca6b) + Math.imul(c, 0x27d4eb2f);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 12;
}
