// Snappy's block format. Text and audit columns have a match in every value, and JavaScript takes twice as long on each.

const LITERAL: usize = 0;
const NEAR_COPY: usize = 1;
const COPY: usize = 2;

/** The reference implementation's table, which stays in the first-level cache: 2¹⁴ positions of two bytes. */
const HASH_BITS: u32 = 14;
export const SNAPPY_TABLE_BYTES: usize = 2 << HASH_BITS;

/** Every 2⁵ bytes without a match, the search lengthens its stride by one. */
const PATIENCE_BITS: usize = 5;

/**
 * Compresses at most 2¹⁶ bytes, and returns the end of the output. `table` must be zeroed. Up to 16 bytes may be read
 * past the input's end, and written past the output's.
 */
export function compressSnappy(input: usize, length: usize, table: usize, output: usize): usize {
  const end = input + length;
  let pending = input;
  for (let at = input + 1; at + 4 <= end; ) {
    const word = load<u32>(at);
    const slot = table + 2 * ((word * 0x1e35a7bd) >>> (32 - HASH_BITS));
    const earlier = input + load<u16>(slot);
    store<u16>(slot, at - input);
    if (load<u32>(earlier) !== word) {
      at += 1 + ((at - pending) >>> PATIENCE_BITS);
      continue;
    }
    const matched = inline.always(matchLength(earlier, at, end));
    output = inline.always(writeLiteral(output, pending, at - pending));
    output = inline.always(writeCopy(output, at - earlier, matched));
    at += matched;
    pending = at;
  }
  return writeLiteral(output, pending, end - pending);
}

/** The first four bytes are known to match. */
function matchLength(earlier: usize, at: usize, end: usize): usize {
  let length: usize = 4;
  let difference: u64 = 0;
  while (difference === 0 && at + length < end) {
    difference = load<u64>(earlier + length) ^ load<u64>(at + length);
    length += <usize>ctz(difference) / 8;
  }
  return min(length, end - at);
}

function writeLiteral(output: usize, start: usize, length: usize): usize {
  if (length === 0) return output;
  if (length <= 16) {
    store<u8>(output, LITERAL | ((length - 1) << 2));
    v128.store(output + 1, v128.load(start));
    return output + 1 + length;
  }
  const lengthBytes: usize = length <= 60 ? 0 : length <= 256 ? 1 : 2;
  store<u8>(output, LITERAL | ((lengthBytes ? 59 + lengthBytes : length - 1) << 2));
  store<u16>(output + 1, length - 1);
  memory.copy(output + 1 + lengthBytes, start, length);
  return output + 1 + lengthBytes + length;
}

function writeCopy(output: usize, distance: usize, length: usize): usize {
  if (length < 12 && distance < 2048) {
    store<u8>(output, NEAR_COPY | ((length - 4) << 2) | ((distance >>> 8) << 5));
    store<u8>(output + 1, distance);
    return output + 2;
  }
  for (let done: usize = 0; done < length; done += 64) {
    store<u8>(output, COPY | ((min<usize>(length - done, 64) - 1) << 2));
    store<u16>(output + 1, distance);
    output += 3;
  }
  return output;
}

/**
 * Decompresses the elements from `input` to `inputEnd`, and tells whether they are valid and just fill the output.
 * Up to 16 bytes may be read past the input's end, and written past the output's.
 */
export function decompressSnappy(input: usize, inputEnd: usize, output: usize, outputEnd: usize): bool {
  let to = output;
  while (input < inputEnd) {
    const tag = <usize>load<u8>(input++);
    const kind = tag & 3;
    let length = (tag >>> 2) + 1;
    if (kind === LITERAL) {
      if (length > 60) {
        const lengthBytes = length - 60;
        length = <usize>(load<u32>(input) & (u32.MAX_VALUE >>> (32 - 8 * <u32>lengthBytes))) + 1;
        input += lengthBytes;
        if (length === 0 || input > inputEnd) return false;
      }
      if (length > inputEnd - input || length > outputEnd - to) return false;
      if (length <= 16) v128.store(to, v128.load(input));
      else memory.copy(to, input, length);
      input += length;
    } else {
      let distance = <usize>load<u32>(input);
      if (kind === NEAR_COPY) {
        length = ((tag >>> 2) & 7) + 4;
        distance = ((tag >>> 5) << 8) | (distance & 0xff);
      } else if (kind === COPY) distance &= 0xffff;
      input += kind === NEAR_COPY || kind === COPY ? kind : 4;
      if (distance === 0 || distance > to - output || length > outputEnd - to) return false;
      inline.always(repeat(to, distance, length));
    }
    to += length;
  }
  return input === inputEnd && to === outputEnd;
}

/** Copies from `distance` bytes back, in steps that never read what they have yet to write. */
function repeat(to: usize, distance: usize, length: usize): void {
  const end = to + length;
  if (distance >= 16) for (; to < end; to += 16) v128.store(to, v128.load(to - distance));
  else if (distance >= 4) for (; to < end; to += 4) store<u32>(to, load<u32>(to - distance));
  else for (; to < end; to++) store<u8>(to, load<u8>(to - distance));
}
