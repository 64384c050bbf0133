import { type BigIntStats, fstatSync } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { dirname, join, relative, resolve, sep } from "node:path";
import { UnshuffleError } from "../base/errors.js";
import { attempt, quote, unlessMissing } from "./failure.js";
import { inNaturalOrder, isIgnored, type Layout, refuseTooManyFiles } from "./layout.js";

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

/** What one argument stands for. The layouts start at `root`. */
interface Found extends Inputs {
  root: string;
}

/** Table formats whose log, and not the folder's listing, says which files hold the table. */
const TABLE_LOGS = new Map([
  ["_delta_log", "Delta Lake"],
  [".hoodie", "Hudi"],
]);

/** Expands files, folders and globs, and reads none of the files. */
export async function findInputs(input: string | readonly string[]): Promise<Inputs> {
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
  return { files, folders: found.flatMap(({ folders }) => folders) };
}

async function find(path: string): Promise<Found> {
  const stats = path === STANDARD_STREAM ? fstatSync(0, { bigint: true }) : await statOf(path).catch(unlessMissing);
  if (!stats) return expandGlob(path);
  if (stats.isDirectory()) return { root: path, ...(await listFolder(path, [])) };
  return {
    root: dirname(path),
    files: [{ path, layout: segments(path).slice(-1), listed: false, stats }],
    folders: [],
  };
}

async function listFolder(folder: string, layout: Layout): Promise<Inputs> {
  const files: InputFile[] = [];
  const folders: string[] = [];
  const visit = async (path: string, layout: Layout): Promise<void> => {
    const stats = await attempt(`read ${quote(path)}`, () => statOf(path));
    if (stats.isFile()) refuseTooManyFiles(files.push({ path, layout, listed: true, stats }), folder);
    if (!stats.isDirectory()) return;
    const real = await realpath(path);
    if (seen.has(real)) throw repeated(path);
    seen.add(real);
    folders.push(path);
    for (const name of await readdir(path)) {
      refuseTableLog(name, path);
      if (!isIgnored(name)) await visit(join(path, name), [...layout, name]);
    }
  };
  const seen = new Set<string>();
  await visit(folder, layout);
  return { files: inNaturalOrder(files), folders };
}

async function expandGlob(pattern: string): Promise<Found> {
  const parts = pattern.replaceAll(sep, "/").split("/");
  const firstGlob = parts.findIndex((part) => /[*?[{]/.test(part));
  if (firstGlob < 0) throw notFound(pattern);
  const root = firstGlob === 0 ? "." : `${parts.slice(0, firstGlob).join("/")}/`;
  const { glob } = await import("tinyglobby");
  const matches = await glob(parts.slice(firstGlob).join("/"), {
    cwd: root,
    onlyFiles: false,
    expandDirectories: false,
  });
  refuseTooManyFiles(matches.length, pattern);
  const wanted = matches.map((match) => segments(match)).filter((layout) => !layout.some(isIgnored));
  const names = new Set(wanted.map((layout) => layout.join("/")));
  // `**` matches a folder and also the files in it.
  const outermost = wanted.filter((layout) => !layout.some((_, depth) => names.has(layout.slice(0, depth).join("/"))));
  if (outermost.length === 0) throw notFound(pattern);
  const listings: Inputs[] = [];
  for (const layout of outermost) listings.push(await listFolder(join(root, ...layout), layout));
  const files = inNaturalOrder(listings.flatMap((listing) => listing.files));
  return { root, files, folders: listings.flatMap((listing) => listing.folders) };
}

/** Throws unless every file is as it was when it was found. Pipes and standard input were read only once. */
export async function refuseChangedInputs({ files }: Inputs): Promise<void> {
  for (const { path, stats: before } of files) {
    if (path === STANDARD_STREAM || !before.isFile()) continue;
    const now = await statOf(path).catch(() => undefined);
    const fields = ["ino", "size", "mtimeNs", "ctimeNs"] as const;
    if (fields.every((field) => now?.[field] === before[field])) continue;
    throw new UnshuffleError(
      "INPUT_CHANGED",
      `${quote(path)} changed while it was being read. Run again once nothing writes to it.`,
    );
  }
}

async function refuseRepeats(files: readonly InputFile[]): Promise<void> {
  const seen = new Set<string>();
  for (const { path, stats } of files) {
    const real = path !== STANDARD_STREAM && stats.isFile() ? await realpath(path) : path;
    if (seen.has(real)) throw repeated(path);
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
