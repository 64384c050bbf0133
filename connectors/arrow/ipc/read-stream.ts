// Reads an Arrow IPC stream as its bytes come: https://arrow.apache.org/docs/format/Columnar.html#ipc-streaming-format
import type { RecordBatch, Vector } from "apache-arrow";
import { emptyBatch } from "../batch.js";
import { ensure, readFailure } from "./damage.js";
import { CONTINUATION, decodeMessage } from "./metadata.js";
import { applyMessage } from "./read.js";

/** The first batch is empty, and carries the schema. `name` is what errors call the stream. */
export async function* readIpcStream(chunks: AsyncIterable<Uint8Array>, name: string): AsyncIterable<RecordBatch> {
  const bytes = new ByteReader(chunks);
  try {
    const head = await nextMessage(bytes);
    ensure(head?.kind === "schema", "it does not start with a schema");
    const { schema } = head;
    yield emptyBatch(schema);
    const reading = {
      schema,
      selected: schema,
      positions: [...schema.fields.keys()],
      dictionaries: new Map<number, Vector>(),
    };
    for (let message = await nextMessage(bytes); message; message = await nextMessage(bytes)) {
      const body = await bytes.take(message.bodyLength);
      const read = async (start: number, length: number) => body.subarray(start, start + length);
      const batch = await applyMessage({ ...message, bodyStart: 0 }, { read }, reading);
      if (batch) yield batch;
    }
    // Streams written one after another would otherwise lose all rows but those of the first.
    ensure(!(await bytes.has(1)), "it goes on after its end marker");
  } catch (error) {
    throw readFailure(name, error);
  }
}

/** Undefined at the end marker, or where the bytes end between two messages. */
async function nextMessage(bytes: ByteReader) {
  if (!(await bytes.has(1))) return undefined;
  const word = (await bytes.take(4)).readInt32LE();
  const length = word === CONTINUATION ? (await bytes.take(4)).readInt32LE() : word;
  return length === 0 ? undefined : decodeMessage(await bytes.take(length));
}

class ByteReader {
  readonly #chunks: AsyncIterator<Uint8Array>;
  #waiting: Uint8Array[] = [];
  #length = 0;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  async has(count: number): Promise<boolean> {
    while (this.#length < count) {
      const { done, value } = await this.#chunks.next();
      if (done) return false;
      this.#waiting.push(value);
      this.#length += value.length;
    }
    return true;
  }

  /** In memory of their own, which any typed array can view. */
  async take(count: number): Promise<Buffer> {
    ensure(count >= 0 && (await this.has(count)), "it ends too early");
    const all = this.#waiting.length === 1 ? this.#waiting[0] : Buffer.concat(this.#waiting);
    this.#waiting = [all.subarray(count)];
    this.#length -= count;
    return Buffer.from(new Uint8Array(all.subarray(0, count)).buffer);
  }
}
