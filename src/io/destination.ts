import { statSync } from "node:fs";
import { basename, join, sep } from "node:path";
import { UnshuffleError } from "../base/errors.js";
import { settle } from "../base/option-rules.js";
import { WRITE } from "../base/options.js";
import type { Dataset } from "./dataset.js";
import { quote } from "./failure.js";
import { type Inputs, STANDARD_STREAM } from "./find-inputs.js";
import {
  extensionOf,
  FORMATS,
  type Format,
  formatOfName,
  isGzipName,
  isText,
  isZipName,
  renamedTo,
} from "./formats.js";
import type { Layout } from "./layout.js";
import { refuseStrangers } from "./output-guard.js";
import type { Draft } from "./outputs.js";

export interface OutputFile {
  /** Where the user will find it. */
  name: string;
  /** Where to write it. */
  staged: string;
  gzip: boolean;
}

/** One file for the whole table, or one for each of the input's files. */
export interface Destination {
  draft: Draft;
  format: Format;
  files: OutputFile[];
}

/** Whether `output` means a folder that mirrors the input, and not one file. Needs no byte of the input. */
export function isFolderOutput(output: string, format: Format | undefined, { files, folders }: Inputs): boolean {
  settle(WRITE, { outputFormat: format });
  if (typeof output !== "string" || output === "" || output === STANDARD_STREAM) return false;
  if (output.endsWith("/") || output.endsWith(sep)) return true;
  const isDataset = folders.length > 0 || files.length > 1 || files.some((file) => file.listed || isZipName(file.path));
  if (isDataset && (extensionOf(basename(output)) === "" ? !isGzipName(output) : isFolder(output))) return true;
  fileFormat(output, format);
  return false;
}

/** Of an output that is one named file. */
export function fileFormat(output: string, given: Format | undefined): Format {
  if (isZipName(output)) {
    throw new UnshuffleError("INVALID_OPTION", "Zip archives are read, not written. Write a file or a folder.");
  }
  const format = given ?? formatOfName(output);
  if (format) return format;
  throw new UnshuffleError(
    "INVALID_OPTION",
    `The name of the output ${quote(output)} shows no format. End it in .${FORMATS.join(", .")} or, for a folder, in /, or give --output-format.`,
  );
}

export async function destinationOf(
  draft: Draft,
  given: Format | undefined,
  input: Pick<Dataset, "format" | "members">,
): Promise<Destination> {
  const { name, staged } = draft;
  if (!draft.isFolder) {
    const format = name === STANDARD_STREAM ? streamFormat(given ?? input.format) : fileFormat(name, given);
    return { draft, format, files: [{ name, staged, gzip: isGzipName(name) }] };
  }
  const format = given ?? input.format;
  const layouts = input.members.map(({ layout }) => mirrored(layout, input.format, format));
  const paths = layouts.map((layout) => join(...layout));
  const wanted = refuseClashes(paths, input.members);
  await refuseStrangers(draft, (layout) => wanted.has(join(...layout)) || formatOfName(join(...layout)) === format);
  const files = paths.map((path) => ({ name: join(name, path), staged: join(staged, path), gzip: isGzipName(path) }));
  return { draft, format, files };
}

export function streamFormat(format: Format): Format {
  if (isText(format) || !process.stdout.isTTY) return format;
  throw new UnshuffleError(
    "INVALID_OPTION",
    `Standard output is a terminal, and ${format} is binary. Redirect it, or give --output-format csv.`,
  );
}

function mirrored(layout: Layout, from: Format, to: Format): Layout {
  const name = layout.at(-1) ?? "";
  if (name === STANDARD_STREAM) return [renamedTo(to, "part-0")];
  return from === to ? layout : [...layout.slice(0, -1), renamedTo(to, name)];
}

function refuseClashes(paths: readonly string[], members: Dataset["members"]): Set<string> {
  const owners = new Map<string, string>();
  for (const [k, path] of paths.entries()) {
    const other = owners.get(path);
    owners.set(path, members[k].name);
    if (other === undefined) continue;
    throw new UnshuffleError(
      "INVALID_OPTION",
      `${quote(other)} and ${quote(members[k].name)} would both be written as ${quote(path)}. Rename one, or write a single file.`,
    );
  }
  return new Set(paths);
}

const isFolder = (path: string) => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;
