import { UnshuffleError, type Warning } from "../../../src/base/errors.js";
import type { OpenOptions } from "../../../src/base/options.js";
import { abortError } from "../../../src/exec/abort.js";
import type { CsvDialect } from "../scan/dialect.js";
import { type IndexedFile, readBytes } from "../scan/file.js";
import { indexFile } from "../scan/index-file.js";
import { detectLayout, HEAD_BYTES, type Settings } from "./layout.js";
import { OddRows } from "./odd-rows.js";
import { CsvRows } from "./rows.js";

type Opened = IndexedFile & { warnings: Warning[] };

/** Under RFC 4180, this quote would end its field in mid-word. */
const BACKSLASHED_QUOTE = /\\"\w/;

export const escapeShownBy = (head: Buffer) => (BACKSLASHED_QUOTE.test(head.toString("latin1")) ? "\\" : '"');

/** All files of a table escape quotes alike: as the first one's head suggests, or else in the way that makes sense of them. */
export async function openCsvFiles(paths: readonly string[], usualDelimiter: string, options: OpenOptions) {
  const openAll = async (mark: CsvDialect["escape"]) => {
    const opened: Opened[] = [];
    for (const path of paths) opened.push(await openFile(path, { ...options, usualDelimiter, escape: mark }));
    return opened;
  };
  const hasBackslashes = escapeShownBy(readBytes(paths[0], 0, HEAD_BYTES)) === "\\";
  return openAll(hasBackslashes ? "\\" : '"').catch((error: unknown) => {
    if (!(error instanceof UnshuffleError) || !["CORRUPT_INPUT", "AMBIGUOUS_INPUT"].includes(error.code)) throw error;
    return openAll(hasBackslashes ? '"' : "\\").catch(() =>
      Promise.reject(options.signal?.aborted ? abortError(options.signal) : error),
    );
  });
}

async function openFile(path: string, options: Settings): Promise<Opened> {
  const layout = detectLayout(path, options);
  const oddRows = new OddRows(path);
  const rowsOf = (bytes: Buffer, firstLine: number, final: boolean) =>
    oddRows.watch(new CsvRows(layout.file, bytes, firstLine, final));
  const { marks, encoding, warnings } = await indexFile(layout.file, layout.body, rowsOf, options);
  return {
    file: { ...layout.file, encoding },
    marks,
    warnings: [...layout.warnings, ...warnings, ...oddRows.warnings()],
  };
}
