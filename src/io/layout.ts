import { UnshuffleError } from "../base/errors.js";
import { quote } from "./failure.js";

/** A file's place in its dataset: the folders below the dataset's root, then its name. */
export type Layout = readonly string[];

/** Far above what a warehouse tolerates in one table, and low enough to list in seconds. */
const MAX_FILES = 100_000;

export function refuseTooManyFiles(count: number, input: string): void {
  if (count <= MAX_FILES) return;
  throw new UnshuffleError(
    "LIMIT_EXCEEDED",
    `${quote(input)} holds more than ${MAX_FILES.toLocaleString("en")} files. Compact them, or repair a part at a time.`,
  );
}

const SIDECAR = /(\.(crc|md5|sha1|sha256|sha512)|_\$folder\$)$|^(Thumbs\.db|desktop\.ini)$/i;

/** Hidden files, markers such as `_SUCCESS`, `__MACOSX` and checksums. As in Spark, `_key=value` is a partition. */
export function isIgnored(name: string): boolean {
  return name.startsWith(".") || (name.startsWith("_") && !name.includes("=")) || SIDECAR.test(name);
}

/** Numbers in names count by value, so `part-2` precedes `part-10`. No locale has a say. */
export function inNaturalOrder<Item extends { layout: Layout }>(items: readonly Item[]): Item[] {
  const padded = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(32, "0"));
  return items
    .map((item) => ({ item, key: [...item.layout.map(padded), "", ...item.layout].join("\0") }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ item }) => item);
}
