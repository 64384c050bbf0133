import { type BigIntStats, fstatSync } from "node:fs";
import { lstat, readdir, realpath, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";
import { UnshuffleError } from "../base/errors.js";
import { quote, unlessMissing } from "./failure.js";
import { type Inputs, STANDARD_STREAM } from "./find-inputs.js";

export interface OutputPlace {
  /** As the user gave it. */
  name: string;
  /** Absolute, with every symbolic link followed. */
  path: string;
  isFolder: boolean;
}

/** What Spark, Hadoop and file managers leave in a dataset. Nothing else that is hidden may be deleted with it. */
const LEFTOVER = /^(_SUCCESS|_(common_)?metadata|_(started|committed)_\d+|\.DS_Store|\..*\.crc)$/;

export async function placeOf(name: string, isFolder: boolean): Promise<OutputPlace> {
  const path = (await realpath(name).catch(unlessMissing)) ?? join(await realParent(name), basename(name));
  return { name, path, isFolder };
}

async function realParent(name: string): Promise<string> {
  const parent = await realpath(dirname(name)).catch(unlessMissing);
  if (parent !== undefined) return parent;
  throw new UnshuffleError("IO_FAILED", `Cannot write ${quote(name)}: its folder does not exist. Create it first.`);
}

/** Whether `inner` is `outer` or lies in it. */
export function isWithin(inner: string, outer: string): boolean {
  const way = relative(outer, inner);
  return !isAbsolute(way) && way.split(sep)[0] !== "..";
}

export async function refuseTouchingInputs({ name, path }: OutputPlace, { files, folders }: Inputs): Promise<void> {
  const refuse = (relation: string, input: string) => {
    throw new UnshuffleError(
      "OUTPUT_EXISTS",
      `The output ${quote(name)} ${relation} the input ${quote(input)}, and inputs are never changed. Choose another path.`,
    );
  };
  const existing = await stat(path, { bigint: true }).catch(unlessMissing);
  for (const folder of folders) {
    const real = await realpath(folder);
    if (isWithin(path, real)) refuse(path === real ? "is" : "lies inside", folder);
  }
  if (!existing) return;
  for (const file of files) {
    // By identity, which also sees through hard links, redirections and file systems that ignore case.
    if (isSameFile(existing, file.stats)) refuse("is", file.path);
    const mayLieInside = existing.isDirectory() && file.path !== STANDARD_STREAM && file.stats.isFile();
    if (mayLieInside && isWithin(await realpath(file.path), path)) refuse("contains", file.path);
  }
}

/** The shell may have opened an input for it, as in `>> input.csv`. */
export function refuseStandardOutputToInput({ files }: Inputs): void {
  const stats = fstatSync(1, { bigint: true });
  const input = stats.isFile() && files.find((file) => isSameFile(stats, file.stats));
  if (!input) return;
  throw new UnshuffleError(
    "OUTPUT_EXISTS",
    `Standard output is the input ${quote(input.path)}, and inputs are never changed. Redirect it to another file.`,
  );
}

export async function refuseExisting({ name, path, isFolder }: OutputPlace, force: boolean): Promise<void> {
  const existing = await lstat(path).catch(unlessMissing);
  if (!existing) return;
  if (isFolder ? !existing.isDirectory() : !existing.isFile()) {
    const advice = name.startsWith("/dev/") ? "Name a file, or - for standard output" : "Choose another path";
    throw taken(name, `exists and is not a ${isFolder ? "folder" : "regular file"}. ${advice}`);
  }
  if (isFolder && isWithin(process.cwd(), path)) throw taken(name, "holds the working folder. Choose a new folder");
  if (force || (isFolder && (await readdir(path)).length === 0)) return;
  throw taken(name, "exists. Choose another path, or replace it with --force");
}

/** `--force` replaces an earlier version of a dataset, and never a folder that holds anything else. */
export async function refuseStrangers(place: OutputPlace, isTableFile: (layout: string[]) => boolean): Promise<void> {
  const visit = async (layout: string[]): Promise<void> => {
    const entries = await readdir(join(place.path, ...layout), { withFileTypes: true }).catch(unlessMissing);
    for (const entry of entries ?? []) {
      const inner = [...layout, entry.name];
      const isHidden = entry.name.startsWith(".");
      if (entry.isDirectory() && !isHidden) await visit(inner);
      else if (!entry.isFile() || !(LEFTOVER.test(entry.name) || (!isHidden && isTableFile(inner)))) {
        throw taken(place.name, `holds ${quote(join(...inner))}, which --force will not delete. Choose another folder`);
      }
    }
  };
  await visit([]);
}

const isSameFile = (a: BigIntStats, b: BigIntStats) => a.dev === b.dev && a.ino === b.ino;

function taken(name: string, rest: string): UnshuffleError {
  return new UnshuffleError("OUTPUT_EXISTS", `The output ${quote(name)} ${rest}.`);
}
