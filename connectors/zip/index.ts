import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { pipeline, Readable } from "node:stream";
import { crc32, createInflateRaw } from "node:zlib";
import StreamZip from "node-stream-zip";
import { quote } from "../../src/base/column-names.js";
import { isSystemError, UnshuffleError } from "../../src/base/errors.js";
import { mendNames } from "./names.js";

interface ZipEntry {
  /** Folders, then the file's name. None is empty, `.` or `..`. */
  segments: string[];
  /** As the archive declares it. `bytes` fails rather than yield more. */
  size: number;
  bytes(): AsyncIterable<Uint8Array>;
}

const STORED = 0;
const DEFLATED = 8;
const LOCAL_HEADER = { signature: 0x04034b50, size: 30, nameLengthAt: 26, extraLengthAt: 28 };

/** The files in an archive. Messages call it `name`. */
export async function listZip(path: string, name: string): Promise<ZipEntry[]> {
  try {
    const entries = await readDirectory(path);
    await mendNames(path, entries);
    return entries
      .filter((entry) => entry.isFile)
      .map((entry) => ({ segments: segmentsOf(entry, name), size: entry.size, bytes: () => unzip(path, entry, name) }));
  } catch (error) {
    throw damaged(name, error);
  }
}

/** By event, because the library's own map keeps only the last of the entries that share a name. */
async function readDirectory(file: string): Promise<StreamZip.ZipEntry[]> {
  const entries: StreamZip.ZipEntry[] = [];
  const zip = new StreamZip({ file, storeEntries: false, skipEntryNameValidation: true });
  try {
    await new Promise<void>((resolve, reject) => {
      zip.on("entry", (entry) => entries.push(entry));
      zip.on("ready", resolve);
      zip.on("error", reject);
    });
    return entries;
  } finally {
    await new Promise((resolve) => zip.close(resolve));
  }
}

function segmentsOf(entry: StreamZip.ZipEntry, archive: string): string[] {
  // Some Windows archivers separate folders with backslashes.
  const segments = entry.name.split(/[/\\]/).filter((segment) => segment !== "" && segment !== ".");
  if (segments.length > 0 && !segments.includes("..") && !/^([/\\]|[a-z]:)|\0/i.test(entry.name)) return segments;
  throw new UnshuffleError(
    "UNSUPPORTED_INPUT",
    `${quote(archive)} has an entry whose name, ${quote(entry.name)}, points outside it. Pack the files again.`,
  );
}

/** Not the library's stream, which skips the checksum of every entry that was written as a stream, as macOS and Java do. */
async function* unzip(path: string, entry: StreamZip.ZipEntry, archive: string): AsyncIterable<Uint8Array> {
  refuseUnreadable(entry, archive);
  let [size, checksum] = [0, 0];
  try {
    const packed = await packedBytes(path, entry);
    // An error in either stream reaches the loop through the last one.
    for await (const chunk of entry.method === STORED ? packed : pipeline(packed, createInflateRaw(), () => {})) {
      size += chunk.length;
      if (size > entry.size) break;
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (size !== entry.size || checksum !== entry.crc) throw new Error(`${quote(entry.name)} fails its checksum`);
  } catch (error) {
    throw damaged(archive, error);
  }
}

async function packedBytes(path: string, { offset, compressedSize }: StreamZip.ZipEntry): Promise<Readable> {
  if (compressedSize === 0) return Readable.from([]);
  const header = Buffer.alloc(LOCAL_HEADER.size);
  const file = await open(path);
  await file.read(header, 0, header.length, offset).finally(() => file.close());
  if (header.readUInt32LE() !== LOCAL_HEADER.signature) throw new Error("an entry has no header");
  const start =
    offset +
    header.length +
    header.readUInt16LE(LOCAL_HEADER.nameLengthAt) +
    header.readUInt16LE(LOCAL_HEADER.extraLengthAt);
  return createReadStream(path, { start, end: start + compressedSize - 1 });
}

function refuseUnreadable({ encrypted, method, name }: StreamZip.ZipEntry, archive: string): void {
  if (!encrypted && (method === STORED || method === DEFLATED)) return;
  const reason = encrypted ? "is encrypted" : `uses compression method ${method}, and only deflate is read`;
  throw new UnshuffleError("UNSUPPORTED_INPUT", `${quote(name)} in ${quote(archive)} ${reason}. Unpack it first.`);
}

function damaged(archive: string, cause: unknown): unknown {
  if (isSystemError(cause) || cause instanceof UnshuffleError || !(cause instanceof Error)) return cause;
  return new UnshuffleError(
    "CORRUPT_INPUT",
    `${quote(archive)} is truncated, damaged or no zip archive (${cause.message}). Get a fresh copy.`,
    { cause },
  );
}
