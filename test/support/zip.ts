import { crc32, deflateRawSync } from "node:zlib";

export interface ZipSettings {
  /** 0 stores, 8 deflates. */
  method?: number;
  /** Bit 0 says encrypted, and bit 3 that the local header leaves out the checksum and sizes. */
  flags?: number;
  /** The unpacked size to declare. Default: the true one. */
  size?: number;
  /** The extra fields of each entry in the directory. */
  extra?: (name: Buffer) => Buffer;
}

/** Little-endian integers, each given as its width in bytes and its value. */
function pack(...fields: [width: number, value: number][]): Buffer {
  return Buffer.concat(
    fields.map(([width, value]) => {
      const bytes = Buffer.alloc(width);
      bytes.writeUIntLE(value, 0, width);
      return bytes;
    }),
  );
}

/** A zip archive as PKWARE's APPNOTE lays it out. It takes any names, and flags those given as text as UTF-8. */
export function zipOf(
  entries: [name: string | Uint8Array, content: string | Uint8Array][],
  settings: ZipSettings = {},
): Buffer {
  const { method = 8, flags = 0, size } = settings;
  const [locals, centrals]: Buffer[][] = [[], []];
  let offset = 0;
  for (const [text, content] of entries) {
    const [name, plain] = [Buffer.from(text), Buffer.from(content)];
    const packed = method === 8 ? deflateRawSync(plain) : plain;
    const kind = pack([2, 20], [2, flags | (typeof text === "string" ? 0x800 : 0)], [2, method], [4, 0]);
    const sums = pack([4, crc32(plain)], [4, packed.length], [4, size ?? plain.length]);
    const lengths = pack([2, name.length], [2, 0]);
    const [before, after] = flags & 8 ? [Buffer.alloc(sums.length), sums] : [sums, Buffer.alloc(0)];
    const local = Buffer.concat([pack([4, 0x04034b50]), kind, before, lengths, name, packed, after]);
    const place = pack([2, 0], [2, 0], [2, 0], [4, 0], [4, offset]);
    const extra = settings.extra?.(name) ?? Buffer.alloc(0);
    const listed = pack([2, name.length], [2, extra.length]);
    centrals.push(Buffer.concat([pack([4, 0x02014b50], [2, 20]), kind, sums, listed, place, name, extra]));
    locals.push(local);
    offset += local.length;
  }
  const directory = Buffer.concat(centrals);
  const count = entries.length;
  const end = pack([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, directory.length], [4, offset], [2, 0]);
  return Buffer.concat([...locals, directory, end]);
}
