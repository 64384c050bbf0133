// Snappy's block format: https://github.com/google/snappy/blob/main/format_description.txt
// Written here because the libraries on npm allocate and copy for every page. By CPU time on pages of 1 MiB, `snappy` 7.4
// takes 6 times as long to compress random doubles, about as long for other columns, and 1.7 to 3 times as long to
// decompress. `snappyjs` is slower still at compressing.
import { BYTES, claimMemory, kernels } from "../../../src/math/kernels.js";
import { ByteWriter } from "../../byte-writer.js";
import { allocate, copyBytes } from "../../bytes.js";
import { ByteReader, bytesOf, reusingAllocator, viewOf } from "../format/bytes.js";

const [LITERAL, NEAR_COPY, COPY] = [0, 1, 2];

/** The kernel may read and write this far past its bytes. */
const SLACK = 16;
/** A page that keeps more of its size than this is mostly long literals, not worth copying to the kernel and back. */
const MAX_KERNEL_SHARE = 0.95;

export function decompress(input: Uint8Array, size: number, allocator = allocate): Uint8Array {
  const preamble = new ByteReader(input);
  if (preamble.varint() !== size) throw invalid();
  const output = allocator(size);
  const elements = input.subarray(preamble.offset);
  const memory = new Uint8Array(kernels.memory.buffer);
  const start = elements.length + SLACK;
  if (elements.length > MAX_KERNEL_SHARE * size || start + size + SLACK > memory.length)
    return decompressDirectly(elements, output);
  memory.set(elements);
  if (!kernels.decompressSnappy(0, elements.length, start, start + size)) throw invalid();
  output.set(memory.subarray(start, start + size));
  return output;
}

/** Also takes pages that are too large for the kernels' memory. */
function decompressDirectly(input: Uint8Array, output: Uint8Array): Uint8Array {
  const [reader, source, target, size] = [new ByteReader(input), viewOf(input), viewOf(output), output.length];
  let from = 0;
  let to = 0;
  while (from < input.length) {
    const tag = input[from++];
    const kind = tag & 3;
    let length = (tag >>> 2) + 1;
    if (kind === LITERAL) {
      if (length > 60) {
        reader.offset = from;
        length = reader.integer(length - 60) + 1;
        from = reader.offset;
      }
      if (from + length > input.length || to + length > size) throw invalid();
      copyBytes(input, from, from + length, output, to);
      from += length;
    } else {
      let distance: number;
      if (kind === NEAR_COPY) {
        length = ((tag >>> 2) & 7) + 4;
        distance = ((tag >>> 5) << 8) | source.getUint8(from++);
      } else {
        distance = kind === COPY ? source.getUint16(from, true) : source.getUint32(from, true);
        from += kind === COPY ? 2 : 4;
      }
      if (distance === 0 || distance > to || to + length > size) throw invalid();
      if (distance >= 4 && to + length + 3 <= size) {
        for (let k = to; k < to + length; k += 4) target.setInt32(k, target.getInt32(k - distance, true), true);
      } else for (let k = to; k < to + length; k++) output[k] = output[k - distance];
    }
    to += length;
  }
  if (to !== size) throw invalid();
  return output;
}

function invalid(): Error {
  return new Error("a page is not valid Snappy data");
}

/** Matches are sought within fragments of this size, as by the reference implementation. */
const FRAGMENT_BYTES = 2 ** 16;

const mostCompressed = (length: number) => 32 + length + Math.ceil(length / 6);
const compressed = reusingAllocator();

export function compress(input: Uint8Array): Uint8Array {
  const preamble = new ByteWriter();
  preamble.varint(input.length);
  const output = compressed(mostCompressed(input.length));
  output.set(preamble.finish());
  let length = preamble.finish().length;

  const table = FRAGMENT_BYTES;
  const result = table + kernels.SNAPPY_TABLE_BYTES.value;
  const memory = bytesOf(claimMemory(Math.ceil((result + mostCompressed(FRAGMENT_BYTES)) / BYTES)));
  for (let start = 0; start < input.length; start += FRAGMENT_BYTES) {
    const fragment = input.subarray(start, start + FRAGMENT_BYTES);
    memory.fill(0, table, result).set(fragment);
    const end = kernels.compressSnappy(0, fragment.length, table, result);
    output.set(memory.subarray(result, end), length);
    length += end - result;
  }
  return output.subarray(0, length);
}
