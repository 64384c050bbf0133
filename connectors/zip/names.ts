// The encoding of entry names, by appendix D of PKWARE's APPNOTE. node-stream-zip reads them all as UTF-8, which makes
// one name of any two that differ only in bytes that are not.
import { isUtf8 } from "node:buffer";
import { open } from "node:fs/promises";
import { crc32 } from "node:zlib";
import type StreamZip from "node-stream-zip";

/** The library sets these on every entry, and its types leave them out. */
type Entry = StreamZip.ZipEntry & { headerOffset: number; fnameLen: number; extraLen: number };

const CENTRAL_HEADER_BYTES = 46;
const UTF8_FLAG = 1 << 11;
const UNICODE_PATH_FIELD = 0x7075;

/** A name without the flag is CP437, unless all such names are valid UTF-8, as those of macOS and Linux are. */
export async function mendNames(path: string, entries: readonly StreamZip.ZipEntry[]): Promise<void> {
  const foreign = entries.filter(({ name }) => /\P{ASCII}|\?/u.test(name)) as Entry[];
  if (foreign.length === 0) return;
  const stored = await readNames(path, foreign);
  const isLegacy = stored.some(({ name }) => !isUtf8(name));
  const { default: iconv } = await import("iconv-lite");
  for (const [k, entry] of foreign.entries()) {
    const { name, extra } = stored[k];
    if (entry.flags & UTF8_FLAG && isUtf8(name)) continue;
    entry.name = unicodePath(name, extra) ?? (isLegacy ? iconv.decode(name, "cp437") : entry.name);
  }
}

async function readNames(path: string, entries: readonly Entry[]): Promise<{ name: Buffer; extra: Buffer }[]> {
  const file = await open(path);
  try {
    const names = [];
    for (const { headerOffset, fnameLen, extraLen } of entries) {
      const bytes = Buffer.alloc(fnameLen + extraLen);
      await file.read(bytes, 0, bytes.length, headerOffset + CENTRAL_HEADER_BYTES);
      names.push({ name: bytes.subarray(0, fnameLen), extra: bytes.subarray(fnameLen) });
    }
    return names;
  } finally {
    await file.close();
  }
}

/** Info-ZIP's field, which holds a version, the checksum of the name that it stands for, and that name in UTF-8. */
function unicodePath(name: Buffer, extra: Buffer): string | undefined {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    const field = extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
    if (extra.readUInt16LE(at) !== UNICODE_PATH_FIELD || field.length <= 5) continue;
    if (field.readUInt32LE(1) === crc32(name) && isUtf8(field.subarray(5))) return field.toString("utf8", 5);
  }
  return undefined;
}
