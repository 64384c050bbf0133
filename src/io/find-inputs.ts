import { type BigIntStats, fstatSync } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { dirname, join, relative, resolve, sep } from "node:path";
import { UnshuffleError } from "../base/errors.js";
import { attempt, quote, unlessMissing } from "./failure.js";
import { matchGlob } from "./glob.js";
import { firstUnseen, inNaturalOrder, type Layout, refuseTooManyFiles, visibilityOf } from "./layout.js";
import { mapFiles } from "./map-files.js";

/** Stands for standard input, or for standard output. */
export const STANDARD_STREAM = "-";

export interface InputFile {
  /** As the user would type it. */
  path: string;
  layout: Layout;
  /** Found in a folder or by a glob, so it may be no table at all. */
  listed: boolean;
  /** Taken before anything was read. */
  stats: BigIntStats;
}

export interface Inputs {
  /** In the order of their rows. */
  files: InputFile[];
  /** Every folder that was read whole. */
  folders: string[];
}

export interface Listing extends Inputs {
  /** What a folder or a glob holds that is not read and may hold rows: hidden names, pipes and broken links. */
  leftOut: string[];
}

/** What one argument stands for. The layouts start at `root`. */
interface Found extends Listing {
  root: string;
}

/** Table formats whose log, and not the folder's listing, says which files hold the table. */
const TABLE_LOGS = new Map([
  ["_delta_log", "Delta Lake"],
  [".hoodie", "Hudi"],
]);

/** Expands files, folders and globs, and reads none of the files. */
export async function findInputs(input: string | readonly string[]): Promise<Listing> {
  const paths = [input].flat();
  if (paths.length === 0 || paths.some((path) => typeof path !== "string" || path === "")) {
    throw new UnshuffleError(
      "INVALID_OPTION",
      "The input must be the path of a file or a folder, or a glob, as a string.",
    );
  }
  const found: Found[] = [];
  for (const path of paths) found.push(await attempt(`read ${quote(path)}`, () => find(path)));
  const shared = found.map(({ root }) => resolve(root)).reduce(commonFolder);
  const files = found.flatMap(({ root, files }) => {
    const above = segments(relative(shared, root));
    return files.map((file) => ({ ...file, layout: [...above, ...file.layout] }));
  });
  await refuseRepeats(files);
  return { ...joinListings(found), files };
}

function joinListings(listings: readonly Listing[]): Listing {
  return {
    files: listings.flatMap(({ files }) => files),
    folders: listings.flatMap(({ folders }) => folders),
    leftOut: listings.flatMap(({ leftOut }) => leftOut),
  };
}

async function find(path: string): Promise<Found> {
  const stats = path === STANDARD_STREAM ? fstatSync(0, { bigint: true }) : await statOf(path).catch(unlessMissing);
  if (!stats) return expandGlob(path);
  if (stats.isDirectory()) return { root: path, ...(await listFolder(path, [])) };
  return {
    root: dirname(path),
    files: [{ path, layout: segments(path).slice(-1), listed: false, stats }],
    folders: [],
    leftOut: [],
  };
}

/** The files at or below `start`, which has the given place in its dataset. */
async function listFolder(start: string, layout: Layout): Promise<Listing> {
  const { files, folders, leftOut }: Listing = { files: [], folders: [], leftOut: [] };
  const seen = new Set<string>();
  const visit = async (path: string, layout: Layout): Promise<void> => {
    const stats = await attempt(`read ${quote(path)}`, () => statOf(path));
    if (stats.isFile()) return refuseTooManyFiles(files.push({ path, layout, listed: true, stats }), start);
    if (!stats.isDirectory()) return void leftOut.push(path);
    const real = await realpath(path);
    if (seen.has(real)) throw repeated(path);
    seen.add(real);
    folders.push(path);
    for (const entry of await readdir(path, { withFileTypes: true })) {
      const inner = join(path, entry.name);
      refuseTableLog(entry.name, path);
      const visibility = visibilityOf(entry.name, entry.isFile() ? "file" : "folder");
      if (visibility === "visible") await visit(inner, [...layout, entry.name]);
      else if (visibility === "hidden") leftOut.push(inner);
    }
  };
  await visit(start, layout);
  return { files: inNaturalOrder(files), folders, leftOut };
}

async function expandGlob(pattern: string): Promise<Found> {
  const parts = pattern.replaceAll(sep, "/").split("/");
  const firstGlob = parts.findIndex((part) => /[*?[{]/.test(part));
  if (firstGlob < 0) throw notFound(pattern);
  const root = firstGlob === 0 ? "." : `${parts.slice(0, firstGlob).join("/")}/`;
  const { matches, unreadable } = await matchGlob(parts.slice(firstGlob).join("/"), root);
  refuseTooManyFiles(matches.length, pattern);
  const wanted: Layout[] = [];
  const hidden: string[] = [];
  for (const { path, isFile } of matches) {
    const unseen = firstUnseen(segments(path), isFile ? "file" : "folder");
    if (!unseen) wanted.push(segments(path));
    else if (unseen.visibility === "hidden") hidden.push(join(root, ...unseen.layout));
  }
  const names = new Set(wanted.map((layout) => layout.join("/")));
  // `**` matches a folder and also the files in it.
  const outermost = wanted.filter((layout) => !layout.some((_, depth) => names.has(layout.slice(0, depth).join("/"))));
  if (outermost.length === 0) throw notFound(pattern);
  const listings = await mapFiles(outermost, (layout) => listFolder(join(root, ...layout), layout));
  const { files, folders, leftOut } = joinListings(listings);
  return { root, files: inNaturalOrder(files), folders, leftOut: [...leftOut, ...hidden, ...unreadable] };
}

/** Throws unless every file is as it was when it was found. Pipes and standard input were read only once. */
export async function refuseChangedInputs({ files }: Inputs): Promise<void> {
  await mapFiles(files, async ({ path, stats: before }) => {
    if (path === STANDARD_STREAM || !before.isFile()) return;
    const now = await statOf(path).catch(() => undefined);
    const fields = ["ino", "size", "mtimeNs", "ctimeNs"] as const;
    if (fields.every((field) => now?.[field] === before[field])) return;
    throw new UnshuffleError(
      "INPUT_CHANGED",
      `${quote(path)} changed while it was being read. Run again once nothing writes to it.`,
    );
  });
}

async function refuseRepeats(files: readonly InputFile[]): Promise<void> {
  const reals = await mapFiles(files, async ({ path, stats }) =>
    path !== STANDARD_STREAM && stats.isFile() ? realpath(path) : path,
  );
  const seen = new Set<string>();
  for (const [k, real] of reals.entries()) {
    if (seen.has(real)) throw repeated(files[k].path);
    seen.add(real);
  }
}

function refuseTableLog(name: string, folder: string): void {
  const format = TABLE_LOGS.get(name);
  if (!format) return;
  throw new UnshuffleError(
    "UNSUPPORTED_INPUT",
    `${quote(folder)} is a ${format} table, whose files include deleted rows. Export it as plain Parquet first.`,
  );
}

function repeated(path: string): UnshuffleError {
  return new UnshuffleError(
    "INVALID_OPTION",
    `${quote(path)} is among the inputs twice, by name or through a link, which would double its rows. Give it once.`,
  );
}

function notFound(path: string): UnshuffleError {
  const advice = /^\w+:\/\//.test(path) ? "Only local paths are read: copy or mount it first" : "Check the path";
  return new UnshuffleError("INPUT_NOT_FOUND", `No file matches ${quote(path)}. ${advice}.`);
}

function commonFolder(a: string, b: string): string {
  let folder = a;
  while (segments(relative(folder, b))[0] === "..") folder = dirname(folder);
  return folder;
}

const statOf = (path: string) => stat(path, { bigint: true });
const segments = (path: string) => path.replaceAll(sep, "/").split("/").filter(Boolean);
