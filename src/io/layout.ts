import { UnshuffleError, type Warning } from "../base/errors.js";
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

/** What writers, archivers and file managers leave in a dataset. None of it ever holds rows. */
const CLUTTER = {
  file: /\.(crc|md5|sha1|sha256|sha512)$|_\$folder\$$|^\._|^(_SUCCESS|_(common_)?metadata|_(started|committed)_\d+|\.DS_Store|\.git\w+|Thumbs\.db|desktop\.ini)$/i,
  folder: /^(__MACOSX|\.git|\.unshuffle-[\da-f]+)$/,
};

/**
 * What its name makes of a file or folder that was only found. Spark, pyarrow and others skip `hidden` names, which
 * may hold rows all the same. No rule about names applies to a `key=value` folder.
 */
export function visibilityOf(name: string, kind: "file" | "folder"): "visible" | "hidden" | "clutter" {
  if (kind === "folder" && name.indexOf("=") > 0) return "visible";
  if (CLUTTER[kind].test(name)) return "clutter";
  return name.startsWith(".") || (name.startsWith("_") && !name.includes("=")) ? "hidden" : "visible";
}

/** The outermost name of a path that keeps it from being read, if there is one. */
export function firstUnseen(layout: Layout, kind: "file" | "folder") {
  for (const [depth, name] of layout.entries()) {
    const visibility = visibilityOf(name, depth === layout.length - 1 ? kind : "folder");
    if (visibility !== "visible") return { visibility, layout: layout.slice(0, depth + 1) };
  }
  return undefined;
}

/** How many of the files that were left out a warning names. */
const NAMED_IN_WARNING = 3;

/** One warning, or none for no names. `reason` completes "Left out, as …". */
export function leftOutWarnings(names: readonly string[], reason: string): Warning[] {
  const distinct = [...new Set(names)];
  if (distinct.length === 0) return [];
  const named = distinct.slice(0, NAMED_IN_WARNING).map(quote);
  const more = distinct.length > named.length ? ` and ${distinct.length - named.length} more` : "";
  return [{ code: "FILES_SKIPPED", message: `Left out, as ${reason}: ${named.join(", ")}${more}.` }];
}

/** Numbers in names count by value, so `part-2` precedes `part-10`. No locale has a say. */
export function inNaturalOrder<Item extends { layout: Layout }>(items: readonly Item[]): Item[] {
  const padded = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(32, "0"));
  return items
    .map((item) => ({ item, key: [...item.layout.map(padded), "", ...item.layout].join("\0") }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ item }) => item);
}
