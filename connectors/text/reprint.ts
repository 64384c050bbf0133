import { ByteWriter } from "../byte-writer.js";
import { syntaxOf } from "./chunks.js";
import { codecOf } from "./scan/encoding.js";
import { placesOf, type TextFile } from "./scan/file.js";

const BYTE_ORDER_MARK = Buffer.from("\ufeff");

const delimiterOf = ({ dialect }: TextFile) => (dialect.format === "csv" ? dialect.delimiter : "");

export const spellAlike = (a: TextFile, b: TextFile) => a.encoding === b.encoding && delimiterOf(a) === delimiterOf(b);

/** Writes a cell of one file as it must stand in another. Returns false if the other's encoding cannot hold it. */
type Respell = (bytes: Buffer, start: number, end: number, out: ByteWriter) => boolean;

export function respeller(from: TextFile, to: TextFile): Respell {
  const [source, target] = [codecOf(from.encoding), codecOf(to.encoding)];
  const [syntax, spelling] = [syntaxOf(from), syntaxOf(to).spelling(".")];
  const newDelimiter = delimiterOf(from) === delimiterOf(to) ? -1 : delimiterOf(to).charCodeAt(0);
  return (bytes, start, end, out) => {
    let [needsQuotes, isAscii] = [false, true];
    for (let at = start; at < end; at++) {
      needsQuotes ||= bytes[at] === newDelimiter;
      isAscii &&= bytes[at] < 0x80;
    }
    if (!needsQuotes && (isAscii || from.encoding === to.encoding)) {
      out.copy(bytes, start, end);
      return true;
    }
    const cell = needsQuotes ? spelling.text(syntax.text(bytes, start, end)) : source.decode(bytes, start, end);
    const encoded = target.encode(cell);
    if (encoded) out.copy(encoded);
    return encoded !== undefined;
  };
}

/** The file that these become: like the first, but in UTF-8 if their encodings differ. */
export function commonStyle(files: readonly TextFile[], delimiter?: string): TextFile {
  const [first] = files;
  const encoding = files.every((file) => file.encoding === first.encoding) ? first.encoding : "utf-8";
  const { dialect } = first;
  return { ...first, encoding, dialect: delimiter && dialect.format === "csv" ? { ...dialect, delimiter } : dialect };
}

/** The rows in `bytes`, with the column order, delimiter, line end and encoding of `to`, and no blank lines. */
export function reprintRows(bytes: Buffer, from: TextFile, to: TextFile): Buffer {
  const { dialect } = to;
  const [delimiter, lineEnd] = dialect.format === "csv" ? [dialect.delimiter, dialect.lineEnd] : ["", "\n"];
  const rows = syntaxOf(from).rows(bytes, 1, true);
  const [respell, places, out] = [respeller(from, to), placesOf(from, to.names), new ByteWriter(bytes.length)];
  while (rows.next()) {
    if (dialect.format === "jsonl") respell(bytes, rows.start, rows.end, out);
    else {
      for (let k = 0; k < places.length; k++) {
        if (k > 0) out.latin1(delimiter);
        respell(bytes, rows.starts[places[k]], rows.ends[places[k]], out);
      }
    }
    out.latin1(lineEnd);
  }
  return out.finish();
}

/** Of what precedes the first row, the byte-order mark and the header. Titles may not suit the new file. */
export function reprintHead(bytes: Buffer, from: TextFile, to: TextFile): { bytes: Buffer; file: TextFile } {
  const mark = bytes.subarray(0, 3).equals(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK : Buffer.alloc(0);
  if (from.dialect.format !== "csv" || to.dialect.format !== "csv") return { bytes: mark, file: to };
  return {
    bytes: Buffer.concat([mark, reprintRows(bytes.subarray(from.dialect.headerStart), from, to)]),
    file: { ...to, dialect: { ...to.dialect, headerStart: mark.length } },
  };
}
