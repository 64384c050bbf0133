import { copyBytes } from "./bytes.js";

/** A buffer that grows. */
export class ByteWriter {
  #bytes: Buffer;
  length = 0;

  constructor(capacity = 64) {
    this.#bytes = Buffer.allocUnsafeSlow(capacity);
  }

  byte(byte: number): void {
    this.#reserve(1)[this.length++] = byte;
  }

  copy(source: Uint8Array, start = 0, end = source.length): void {
    copyBytes(source, start, end, this.#reserve(end - start), this.length);
    this.length += end - start;
  }

  /** One byte for each character. */
  latin1(text: string): void {
    const bytes = this.#reserve(text.length);
    for (let k = 0, to = this.length; k < text.length; k++) bytes[to++] = text.charCodeAt(k);
    this.length += text.length;
  }

  /** Seven bits a byte, the lowest first. */
  varint(value: number): void {
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.byte((rest % 128) + 128);
    this.byte(rest);
  }

  zigzag(value: number): void {
    this.varint(value < 0 ? -2 * value - 1 : 2 * value);
  }

  finish(): Buffer {
    return this.#bytes.subarray(0, this.length);
  }

  #reserve(count: number): Buffer {
    if (this.length + count > this.#bytes.length) {
      const larger = Buffer.allocUnsafeSlow(2 * (this.length + count));
      larger.set(this.finish());
      this.#bytes = larger;
    }
    return this.#bytes;
  }
}
