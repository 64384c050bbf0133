import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import type Iconv from "iconv-lite";
import { UnshuffleError } from "../../../src/base/errors.js";

/** Files are parsed as bytes in which ASCII is itself. Only UTF-16 has to be converted to get there. */
export interface Codec {
  load(stored: Buffer): Buffer;
  store(bytes: Buffer): Buffer;
  /** Of loaded bytes. */
  decode(bytes: Buffer, start: number, end: number): string;
  /** To loaded bytes. Undefined if the encoding lacks one of the characters. */
  encode(text: string): Buffer | undefined;
}

export const WESTERN = "windows-1252";

/** The shape of a character beyond ASCII, in text that has a character for each byte. */
export const UTF8_SEQUENCE = "[\\xc2-\\xdf][\\x80-\\xbf]|[\\xe0-\\xef][\\x80-\\xbf]{2}|[\\xf0-\\xf4][\\x80-\\xbf]{3}";

const BYTE_ORDER_MARKS = [
  { encoding: "utf-8", mark: [0xef, 0xbb, 0xbf] },
  { encoding: "utf-16le", mark: [0xff, 0xfe] },
  { encoding: "utf-16be", mark: [0xfe, 0xff] },
];

/** Loaded on first use, since its tables are slow to load and most files are UTF-8. */
let tables: typeof Iconv | undefined;
const iconv = () => (tables ??= createRequire(import.meta.url)("iconv-lite") as typeof Iconv);

const unchanged = (bytes: Buffer) => bytes;

const UTF8: Codec = {
  load: unchanged,
  store: unchanged,
  decode(bytes, start, end) {
    const text = bytes.toString("utf8", start, end);
    if (!text.includes("\ufffd")) return text;
    // Files edited in several programs mix the two encodings.
    return bytes.toString("latin1", start, end).replace(new RegExp(`${UTF8_SEQUENCE}|[\\x80-\\xff]`, "g"), (found) => {
      const piece = Buffer.from(found, "latin1");
      return isUtf8(piece) ? piece.toString() : iconv().decode(piece, WESTERN);
    });
  },
  encode: (text) => Buffer.from(text),
};

export function codecOf(encoding: string): Codec {
  if (encoding === "utf-8") return UTF8;
  if (encoding === "utf-16le" || encoding === "utf-16be") {
    const order = (bytes: Buffer) =>
      encoding === "utf-16le" ? bytes : Buffer.from(bytes.subarray(0, bytes.length & ~1)).swap16();
    return {
      ...UTF8,
      load: (stored) => Buffer.from(order(stored).toString("utf16le")),
      store: (bytes) => order(Buffer.from(bytes.toString(), "utf16le")),
    };
  }
  return {
    ...UTF8,
    decode: (bytes, start, end) => iconv().decode(bytes.subarray(start, end), encoding),
    encode(text) {
      const bytes = iconv().encode(text, encoding);
      return iconv().decode(bytes, encoding) === text ? bytes : undefined;
    },
  };
}

/** What a file's first bytes say. `utf-8` that nobody declared may yet prove to be a code page. */
export function detectEncoding(head: Buffer, declared?: string): { encoding: string; markLength: number } {
  const marked = BYTE_ORDER_MARKS.find(({ mark }) => mark.every((byte, k) => head[k] === byte));
  if (marked) return { encoding: marked.encoding, markLength: marked.mark.length };
  if (declared !== undefined) return { encoding: encodingNamed(declared), markLength: 0 };
  if (head[0] && head[1] === 0) return { encoding: "utf-16le", markLength: 0 };
  if (head[0] === 0 && head[1]) return { encoding: "utf-16be", markLength: 0 };
  return { encoding: "utf-8", markLength: 0 };
}

function encodingNamed(name: string): string {
  const plain = name.toLowerCase().replace(/[-_ ]/g, "");
  if (plain === "utf8") return "utf-8";
  if (plain === "utf16" || plain === "utf16le") return "utf-16le";
  if (plain === "utf16be") return "utf-16be";
  const syntax = '",;\t\r\n0';
  if (iconv().encodingExists(plain) && iconv().encode(syntax, plain).toString("latin1") === syntax) return name;
  throw new UnshuffleError(
    "INVALID_OPTION",
    `--encoding ${JSON.stringify(name)} is not supported. Use a name such as utf-8, windows-1252 or shift_jis.`,
  );
}
