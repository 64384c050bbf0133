import { isAscii, isUtf8 } from "node:buffer";
import { UnshuffleError, type Warning } from "../../../src/base/errors.js";
import { UTF8_SEQUENCE, WESTERN } from "./encoding.js";

/** Enough to tell scripts apart. */
const LEGACY_SAMPLE_LINES = 200;

/** Watches a file that was taken for UTF-8 for lines that are not. */
export class LegacyLines {
  readonly #lines: string[] = [];
  /** The bytes of the lines with characters beyond ASCII, by whether they are UTF-8. */
  readonly #bytes = { valid: 0, invalid: 0 };

  add(bytes: Buffer): void {
    if (isUtf8(bytes)) {
      if (!isAscii(bytes)) this.#bytes.valid += bytes.length;
      return;
    }
    for (const line of bytes.toString("latin1").split(/[\r\n]/)) {
      if (!/[\x80-\xff]/.test(line)) continue;
      const isValid = isUtf8(Buffer.from(line, "latin1"));
      this.#bytes[isValid ? "valid" : "invalid"] += line.length;
      if (!isValid && this.#lines.length < LEGACY_SAMPLE_LINES) this.#lines.push(line);
    }
  }

  async verdict(path: string, assumed: string): Promise<{ encoding: string; warnings: Warning[] }> {
    if (this.#lines.length === 0) return { encoding: assumed, warnings: [] };
    const { valid, invalid } = this.#bytes;
    const encoding = await legacyEncoding(path, this.#lines, valid >= invalid);
    const message = `${path} has text that is not UTF-8, which was read as ${encoding}. Pass --encoding if it is not.`;
    return { encoding: valid > 0 ? assumed : encoding, warnings: [{ code: "ENCODING_ASSUMED", message }] };
  }
}

/** The encoding of a file with lines that are not UTF-8. Only Western European text is safe to assume. */
async function legacyEncoding(path: string, lines: string[], isMostlyUtf8: boolean): Promise<string> {
  const sample = isMostlyUtf8 ? lines.join("\n").replace(new RegExp(UTF8_SEQUENCE, "g"), " ") : lines.join("\n");
  // Accented letters stand among ASCII ones, where other scripts fill whole words with high bytes.
  const highBytes = sample.match(/[\x80-\xff]/g) ?? [];
  const inRuns = (sample.match(/[\x80-\xff]{3,}|(?:[\x80-\xff][@-~]?){4,}/g) ?? []).join("");
  if (inRuns.length < highBytes.length / 2) return WESTERN;
  const { analyse } = await import("chardet");
  const guesses = analyse(Buffer.from(sample.replace(/[^\x80-\xff]{3,}/g, " "), "latin1"));
  const guess = guesses.find(({ name }) => !/^(ASCII|UTF-.*|ISO-8859-1|windows-1252)$/.test(name))?.name ?? "koi8-r";
  throw new UnshuffleError(
    "AMBIGUOUS_INPUT",
    `${path} is neither UTF-8 nor Western European text. Name its encoding, as in --encoding ${guess}.`,
  );
}
