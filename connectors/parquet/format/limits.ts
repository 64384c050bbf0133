import { quote } from "../../../src/base/column-names.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { outOfMemory } from "../../../src/base/memory.js";

/** Levels are held in a byte each. A list takes two of these. */
export const MAX_NESTING = 128;

/** A footer is held whole. This is room for about two million column chunks. */
export const MAX_FOOTER_BYTES = 2 ** 28;

/** A page is decoded whole. Most writers aim at 1 MiB, and DuckDB at 100 MB. */
export const MAX_PAGE_BYTES = 1e9;
const MAX_PAGE_VALUES = 2 ** 28;

/** A file that may well be valid, and is refused all the same. The message is a clause about the file. */
abstract class Refusal extends Error {
  abstract readonly code: "LIMIT_EXCEEDED" | "UNSUPPORTED_INPUT";

  constructor(reason: string, nextStep: string) {
    super(`${reason}. ${nextStep}.`);
  }
}

export class Limit extends Refusal {
  readonly code = "LIMIT_EXCEEDED";
}

export class Unsupported extends Refusal {
  readonly code = "UNSUPPORTED_INPUT";
}

export function checkPageSize(byteCount: number, valueCount = 0): void {
  if (byteCount <= MAX_PAGE_BYTES && valueCount <= MAX_PAGE_VALUES) return;
  throw new Limit("a page holds more than 1 GB or 2²⁸ values", "Write the file again with smaller pages");
}

/** Parsers throw plain errors about bytes. This tells the user which file and column those were. */
export function explain(error: unknown, path: string, column?: readonly string[]): UnshuffleError {
  if (error instanceof UnshuffleError) return error;
  const shortage = outOfMemory(error);
  if (shortage) return shortage;
  const place = column ? `column ${quote(column.join("."))} of ${quote(path)}` : quote(path);
  if (error instanceof Refusal) return new UnshuffleError(error.code, `Cannot read ${place}: ${error.message}`);
  const reason = error instanceof Error ? error.message : String(error);
  const message = `Cannot read ${place}: ${reason}. The file is damaged; copy or write it again.`;
  return new UnshuffleError("CORRUPT_INPUT", message, { cause: error });
}
