import { UnshuffleError, type Warning } from "../../../src/base/errors.js";
import type { OpenOptions } from "../../../src/base/options.js";
import type { CsvDialect } from "../scan/dialect.js";
import { codecOf, detectEncoding } from "../scan/encoding.js";
import { readBytes, type TextFile } from "../scan/file.js";
import { MAX_ROW_BYTES, rowTooLong } from "../scan/index-file.js";
import {
  detectDelimiter,
  detectQuoting,
  detectTrailing,
  type Head,
  type Sample,
  sampleRecords,
  typicalOf,
} from "./dialect.js";
import { defaultName, findHeader, namesOf } from "./header.js";

export const HEAD_BYTES = 2 ** 16;
/** The head grows until it holds this many records, so that wide tables show their shape too. */
const FEWEST_SAMPLES = 20;

interface Layout {
  file: TextFile<CsvDialect>;
  body: { offset: number; line: number; row: 0 };
  warnings: Warning[];
}

export type Settings = OpenOptions & { usualDelimiter: string; escape: CsvDialect["escape"] };

/** Reads the first records, and finds from them how the file is written. */
export function detectLayout(
  path: string,
  options: Settings,
  readHead = (size: number) => readBytes(path, 0, size),
): Layout {
  for (let size = HEAD_BYTES; ; size *= 4) {
    const stored = readHead(size);
    const { encoding, markLength } = detectEncoding(stored, options.encoding);
    const codec = codecOf(encoding);
    const bytes = codec.load(stored.subarray(markLength));
    const head = { path, codec, bytes, escape: options.escape, final: stored.length < size };
    refuseBinary(head);
    const delimiter = options.delimiter ?? detectDelimiter(head, options.usualDelimiter);
    const samples = sampleRecords(head, delimiter, options.headerLine);
    if (samples.length < FEWEST_SAMPLES && !head.final && size < MAX_ROW_BYTES) continue;
    if (samples.length === 0) throw head.final ? nothingThere(path, options.headerLine) : rowTooLong(path, 1);

    const { header, first, rows } = placeHeader(path, samples, options.headerLine);
    const { names, warnings } =
      header === "none"
        ? { names: typicalOf(rows)[0].fields.map((_, k) => defaultName(k)), warnings: [] }
        : namesOf(path, first.fields);
    const dialect: CsvDialect = {
      format: "csv",
      delimiter,
      escape: options.escape,
      quoting: detectQuoting(rows, header === "none" ? undefined : first),
      trailing: detectTrailing(rows, names.length),
      lineEnd: first.lineEnd || "\n",
      headerStart: codec.load(stored.subarray(0, markLength)).length + first.start,
      header,
    };
    const [position, line] = header === "none" ? [first.start, first.line] : [first.position, first.nextLine];
    const offset = markLength + codec.store(head.bytes.subarray(0, position)).length;
    return { file: { path, encoding, names, dialect }, body: { offset, line, row: 0 }, warnings };
  }
}

/** `first` is the header, or the first row if there is none. */
function placeHeader(
  path: string,
  samples: Sample[],
  headerLine?: number,
): { header: CsvDialect["header"]; first: Sample; rows: Sample[] } {
  if (headerLine === 0) {
    const isLent = samples[0].fields[0] === defaultName(0);
    return { header: isLent ? "lent" : "none", first: samples[0], rows: samples.slice(isLent ? 1 : 0) };
  }
  if (headerLine !== undefined && samples[0].line !== headerLine) throw nothingThere(path, headerLine);
  const place = headerLine === undefined ? findHeader(path, samples) : 0;
  return { header: "own", first: samples[place], rows: samples.slice(place + 1) };
}

function refuseBinary({ path, bytes }: Head): void {
  const start = bytes.toString("latin1", 0, 256);
  if (!/^[^\r\n]*\0/.test(start) && !start.startsWith("PAR1\x15")) return;
  throw new UnshuffleError(
    "UNSUPPORTED_INPUT",
    `${path} is not a text file. Give it its format's extension, or export it as CSV.`,
  );
}

function nothingThere(path: string, headerLine?: number): UnshuffleError {
  if (headerLine)
    return new UnshuffleError("INVALID_OPTION", `${path} has no header on line ${headerLine}. Check --header-line.`);
  return new UnshuffleError("CORRUPT_INPUT", `${path} is empty. Check the step that wrote it.`);
}
