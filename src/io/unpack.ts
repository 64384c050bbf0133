import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { Readable } from "node:stream";
import { UnshuffleError } from "../base/errors.js";
import { attempt, quote } from "./failure.js";
import { type InputFile, STANDARD_STREAM } from "./find-inputs.js";
import { extensionOf, type Format, formatOfName, isZipName, sniff } from "./formats.js";
import { firstUnseen, inNaturalOrder, type Layout, refuseTooManyFiles } from "./layout.js";
import { mapFiles } from "./map-files.js";
import { expansionMeter, gunzip, type Spool } from "./spool.js";

/** A plain file on disk that may hold some of the table. */
export interface Member {
  /** What messages and reports call it. */
  name: string;
  /** Where its bytes are: the input itself, or a temporary copy. */
  path: string;
  layout: Layout;
  /** Found in a folder or an archive, or by a glob, so it may be no table at all. */
  listed: boolean;
  /** By its extension, or else by its first bytes. */
  format: Format | undefined;
  isEmpty: boolean;
}

type Packed = Omit<Member, "format" | "isEmpty">;
type Meter = (bytes: number) => void;

interface Contents {
  members: Member[];
  /** The hidden entries of an archive. */
  leftOut: string[];
}

/** The plain files that one input holds. */
export function unpack(file: InputFile, spool: Spool): Promise<Contents> {
  const name = file.path === STANDARD_STREAM ? "standard input" : file.path;
  return attempt(`read ${quote(name)}`, async () => {
    const isStream = file.path === STANDARD_STREAM || !file.stats.isFile();
    const path = isStream ? await spool.add(name, () => streamOf(file.path)) : file.path;
    const packed = { name, path, layout: file.layout, listed: file.listed };
    const meter = expansionMeter(name, (await stat(path)).size);
    // A file is an archive by its name only, because workbooks and other documents are zip files too.
    if (isZipName(name) || (isStream && (await sniff(path)) === "zip")) return unzip(packed, spool, meter);
    const member = await plain(packed, spool, meter);
    return { members: [isStream ? { ...member, format: member.format ?? "csv" } : member], leftOut: [] };
  });
}

export function streamOf(path: string): Readable {
  if (path !== STANDARD_STREAM) return createReadStream(path);
  if (!process.stdin.isTTY) return process.stdin;
  throw new UnshuffleError("INVALID_OPTION", "Standard input is a terminal. Pipe a table in, or name a file.");
}

async function unzip(archive: Packed, spool: Spool, meter: Meter): Promise<Contents> {
  const { listZip } = await import("../../connectors/zip/index.js");
  const all = await listZip(archive.path, archive.name);
  const unseen = all.map(({ segments }) => firstUnseen(segments, "file"));
  const entries = all.filter((_, k) => !unseen[k]);
  const leftOut = unseen.flatMap((one) =>
    one?.visibility === "hidden" ? [archive.name, ...one.layout].join("/") : [],
  );
  refuseTooManyFiles(entries.length, archive.name);
  for (const { size } of entries) meter(size);
  const members = await mapFiles(entries, async ({ segments, bytes }) => {
    const name = `${archive.name}/${segments.join("/")}`;
    if (isZipName(name)) {
      throw new UnshuffleError("LIMIT_EXCEEDED", `${quote(name)} is an archive in an archive. Unpack the outer one.`);
    }
    const layout = [...archive.layout.slice(0, -1), ...segments];
    return plain({ name, path: await spool.add(name, bytes), layout, listed: true }, spool, meter);
  });
  return { members: inNaturalOrder(members), leftOut };
}

async function plain(file: Packed, spool: Spool, meter: Meter): Promise<Member> {
  const fileName = file.layout.at(-1) ?? "";
  const named = formatOfName(fileName);
  // A stray backup is about to be skipped, so it is not worth unpacking.
  const isForeign = file.listed && !named && extensionOf(fileName) !== "";
  const isGzip = !isForeign && (await sniff(file.path)) === "gzip";
  const path = isGzip ? await spool.add(file.name, () => gunzip(file.path, file.name, meter)) : file.path;
  const sign = named || isForeign ? undefined : await sniff(path);
  const format = named ?? (sign === "gzip" || sign === "zip" ? undefined : sign);
  return { ...file, path, format, isEmpty: (await stat(path)).size === 0 };
}
