import { UnshuffleError } from "../../../src/base/errors.js";
import type { CsvDialect, Punctuation } from "../scan/dialect.js";
import type { Codec } from "../scan/encoding.js";
import { meaningOf, USUAL } from "../scan/meaning.js";
import { Trait } from "../scan/traits.js";
import { unquote } from "./quotes.js";
import { RecordScanner } from "./scanner.js";

/** The first bytes of a file, past its byte-order mark. */
export interface Head {
  path: string;
  codec: Codec;
  bytes: Buffer;
  escape: Punctuation["escape"];
  /** Whether they are the whole file. */
  final: boolean;
}

/** A record near the top of a file. */
export interface Sample {
  /** With their quotes. */
  fields: string[];
  line: number;
  start: number;
  lineEnd: string;
  /** Where the next record starts. */
  position: number;
  nextLine: number;
}

/** The rarest in running text come first, and win ties. */
const DELIMITERS = ["\t", ";", "|", ","];
/** Enough that titles and notes are outnumbered by rows. */
const SAMPLE_RECORDS = 200;
/** Excel's way to name the delimiter, on a line of its own. */
const DECLARATION = /^"?sep=([^\r\n"])"?[,;\t]*[\r\n]/i;

/** The first records that are not blank, from a line on. A faulty record ends them, and is an error only if it is the first. */
export function sampleRecords(head: Head, delimiter: string, fromLine = 1): Sample[] {
  const { path, codec, bytes, final } = head;
  const scanner = new RecordScanner(path, { delimiter, escape: head.escape }, bytes, 1, final);
  const samples: Sample[] = [];
  try {
    while (samples.length < SAMPLE_RECORDS && scanner.scan()) {
      const { start, end, line, position, nextLine, count, starts, ends } = scanner;
      if (line < fromLine || scanner.isBlankFrom(start)) continue;
      if (line === 1 && DECLARATION.test(bytes.toString("latin1", 0, position))) continue;
      const fields = Array.from({ length: count }, (_, k) => codec.decode(bytes, starts[k], ends[k]));
      samples.push({ fields, line, start, lineEnd: bytes.toString("latin1", end, position), position, nextLine });
    }
  } catch (error) {
    if (!(error instanceof UnshuffleError) || samples.length === 0) throw error;
  }
  return samples;
}

/** The records with the commonest number of fields. */
export function typicalOf(samples: readonly Sample[]): Sample[] {
  const byWidth = new Map<number, Sample[]>();
  for (const sample of samples) {
    if (!byWidth.get(sample.fields.length)?.push(sample)) byWidth.set(sample.fields.length, [sample]);
  }
  const groups = [...byWidth].filter(([width]) => width > 1 || byWidth.size === 1);
  return groups.sort(([a, few], [b, many]) => many.length - few.length || b - a)[0]?.[1] ?? [];
}

/** The delimiter that the file declares, or else the one that splits the most records alike. */
export function detectDelimiter(head: Head, usual: string): string {
  const declared = DECLARATION.exec(head.bytes.toString("latin1", 0, 1024));
  if (declared) return declared[1];
  // Commas are common in a file of tabs, and a stray quote must not let them win.
  if (usual === "\t" && /^[^\r\n]*\t/.test(head.bytes.toString("latin1"))) return usual;
  let best = { delimiter: usual, score: 0 };
  for (const delimiter of DELIMITERS) {
    const score = scoreOf(head, delimiter);
    if (score > best.score) best = { delimiter, score };
  }
  return best.delimiter;
}

/** A point for each record that is split at all, and one for each that is split like most. */
function scoreOf(head: Head, delimiter: string): number {
  if (!head.bytes.includes(delimiter)) return 0;
  try {
    const split = sampleRecords(head, delimiter).filter(({ fields }) => fields.length > 1 && !fields.some(isTorn));
    return split.length + typicalOf(split).length;
  } catch (error) {
    if (error instanceof UnshuffleError && error.code === "CORRUPT_INPUT") return 0;
    throw error;
  }
}

/** A wrong delimiter cuts through quoted text, and leaves a field with an odd quote at its end. */
const isTorn = (field: string) => field.endsWith('"') && unquote(field) === field;

/** Only a habit of all rows counts: in one row alone, a delimiter that nobody quoted has shifted the cells. */
export function detectTrailing(rows: readonly Sample[], width: number): number {
  const counts = new Set(rows.map(({ fields }) => fields.length - width));
  return counts.size === 1 ? Math.max(0, ...counts) : 0;
}

const isQuoted = (field: string) => field.trimStart().startsWith('"');

export const traitsOf = (field: string) => meaningOf(unquote(field), USUAL).traits;

export function detectQuoting(rows: readonly Sample[], header?: Sample): CsvDialect["quoting"] {
  const filled = (samples: readonly Sample[]) =>
    samples.flatMap(({ fields }) => fields.filter((field) => field.trim() !== ""));
  const cells = filled(rows);
  if (header && !filled([header]).every(isQuoted)) return "none";
  if (cells.length > 0 && cells.every(isQuoted)) return "all";
  return header && cells.every((field) => isQuoted(field) || !(traitsOf(field) & Trait.text)) ? "text" : "none";
}
