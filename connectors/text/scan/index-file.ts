import { statSync } from "node:fs";
import { UnshuffleError, type Warning } from "../../../src/base/errors.js";
import type { OpenOptions } from "../../../src/base/options.js";
import { InlineExecutor } from "../../../src/exec/inline-executor.js";
import { codecOf } from "./encoding.js";
import { type Mark, readBytes, type TextFile } from "./file.js";
import { LegacyLines } from "./legacy.js";
import type { Rows } from "./syntax.js";

/** An unclosed quote makes the rest of a file one row, and this stops it from filling the memory. */
export const MAX_ROW_BYTES = 2 ** 26;
const WINDOW_BYTES = 2 ** 20;
/** Few enough that even the widest table's parts can be made of whole steps. */
const ROWS_PER_MARK = 1024;

interface Index {
  marks: Mark[];
  encoding: string;
  warnings: Warning[];
}

/** Checks every row of a file from `body` on, and finds the places where the file can be cut. */
export async function indexFile(
  { path, encoding }: Pick<TextFile, "path" | "encoding">,
  body: Mark,
  rowsOf: (bytes: Buffer, firstLine: number, final: boolean) => Rows,
  options: OpenOptions,
): Promise<Index> {
  const codec = codecOf(encoding);
  const pace = new InlineExecutor(undefined, options);
  const { size } = statSync(path);
  const legacy = new LegacyLines();
  if (encoding === "utf-8") legacy.add(readBytes(path, 0, body.offset));
  const marks = [body];
  let here = body;
  for (let window = WINDOW_BYTES, final = false; !final; ) {
    await pace.checkpoint("scanning", here.offset, size);
    const { offset: origin } = here;
    const stored = readBytes(path, origin, origin + window);
    final = stored.length < window;
    const rows = rowsOf(codec.load(stored), here.line, final);
    let [passed, row] = [0, here.row];
    const advance = () => {
      const offset = here.offset + codec.store(rows.bytes.subarray(passed, rows.position)).length;
      here = { offset, line: rows.nextLine, row };
      passed = rows.position;
    };
    while (rows.next()) {
      if (++row % ROWS_PER_MARK > 0) continue;
      advance();
      marks.push(here);
    }
    advance();
    const read = final ? stored : stored.subarray(0, here.offset - origin);
    if (encoding === "utf-8") legacy.add(read);
    else if (!codec.store(rows.bytes.subarray(0, passed)).equals(read)) throw brokenText(path, encoding);
    const { offset: marked } = marks[marks.length - 1];
    if (here.offset - marked >= (final ? 1 : WINDOW_BYTES)) marks.push(here);
    if (passed === 0 && window >= MAX_ROW_BYTES && !final) throw rowTooLong(path, here.line);
    window = passed === 0 ? 4 * window : WINDOW_BYTES;
  }
  return { marks, ...(await legacy.verdict(path, encoding)) };
}

function brokenText(path: string, encoding: string): UnshuffleError {
  return new UnshuffleError(
    "CORRUPT_INPUT",
    `${path} is not valid ${encoding}: it is cut short or damaged. Export it again.`,
  );
}

export function rowTooLong(path: string, line: number): UnshuffleError {
  return new UnshuffleError(
    "LIMIT_EXCEEDED",
    `${path}, line ${line}: the row is longer than the limit of ${MAX_ROW_BYTES / 2 ** 20} MiB. Look for a quote that is never closed.`,
  );
}
