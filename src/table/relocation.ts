import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { UnshuffleError } from "../base/errors.js";
import { getValue, putValue, type Scratch, type Stored } from "../exec/scratch.js";
import { type Moves, movedStretches } from "./moves.js";
import { Spans } from "./spans.js";

/** Records that change chunk wait in scratch, grouped by the window of this many rows that they are bound for. */
const WINDOW_ROWS = 2 ** 16;
/** Leaving records are pooled up to this size, so that scattered moves make few parcels and not one per pair of chunks. */
const POOL_BYTES = 2 ** 24;
/** What a pooled record and a pooled piece cost besides their values. They also bound the work of one dispatch. */
const RECORD_OVERHEAD = 128;
const PIECE_OVERHEAD = 4096;

/** How one kind of table copies and stores the records of consecutive rows. */
export interface RecordKind<Chunk, Packed> {
  rowCount(chunk: Chunk): number;
  byteLength(chunk: Chunk): number;
  /** Must hold on to nothing else of the chunks. */
  take(chunks: readonly Chunk[], spans: Spans): Chunk;
  pack(chunk: Chunk): Packed;
  unpack(packed: Packed): Chunk;
}

interface Parcel<Records> {
  destinations: number[];
  records: Records;
}

/**
 * Permutes a table that is read chunk by chunk, in two passes and bounded memory: `collect` sets aside the records
 * that leave their chunk, and `plan` then says where each chunk finds its own. Both passes must see the same chunks.
 */
export class Relocation<Chunk, Packed> {
  readonly #moves: Moves;
  readonly #kind: RecordKind<Chunk, Packed>;
  readonly #scratch: Scratch;
  readonly #name = `moved-${randomUUID()}`;
  readonly #parcels = new Map<number, Stored<Parcel<Packed>>[]>();
  #arrivals?: { window: number; chunks: Chunk[]; chunkOf: Int32Array; rowOf: Int32Array };

  constructor(moves: Moves, kind: RecordKind<Chunk, Packed>, scratch: Scratch) {
    this.#moves = moves;
    this.#kind = kind;
    this.#scratch = scratch;
  }

  /** Reads nothing if no record moves, and stops after the last one that does. */
  async collect(chunks: AsyncIterable<Chunk>): Promise<void> {
    const end = this.#moves.shifts.reduce(
      (last, shift) => Math.max(last, shift.end),
      (this.#moves.rows.at(-1) ?? -1) + 1,
    );
    if (end === 0) return;
    const destinationOf = await invert(this.#moves, end);
    let pool: Parcel<Chunk>[] = [];
    let [first, pooledBytes] = [0, 0];
    for await (const chunk of chunks) {
      const next = first + this.#kind.rowCount(chunk);
      for (let start = first; start < next; start += WINDOW_ROWS) {
        const [destinations, spans]: [number[], Spans] = [[], new Spans()];
        // A row that takes another's record gives up its own.
        for (const moved of movedStretches(this.#moves, start, Math.min(start + WINDOW_ROWS, next))) {
          for (let row = moved.start; row < moved.end; row++) {
            const destination = destinationOf(row);
            if (destination >= first && destination < next) continue;
            destinations.push(destination);
            spans.add(0, row - first);
          }
        }
        if (destinations.length === 0) continue;
        const records = this.#kind.take([chunk], spans);
        pool.push({ destinations, records });
        pooledBytes += this.#kind.byteLength(records) + destinations.length * RECORD_OVERHEAD + PIECE_OVERHEAD;
        if (pooledBytes < POOL_BYTES) continue;
        await this.#dispatch(pool);
        [pool, pooledBytes] = [[], 0];
      }
      first = next;
      if (first >= end) break;
    }
    await this.#dispatch(pool);
  }

  /** Chunk 0 of the spans is the one at `firstRow` itself, and `arrivals` follow. Undefined if none of its rows change. */
  plan(firstRow: number, rowCount: number): { arrivals: Chunk[]; spans: Spans } | undefined {
    const endRow = firstRow + rowCount;
    const positions = new Map<Chunk, number>();
    const spans = new Spans();
    const keepUpTo = (row: number) => spans.add(0, spans.rowCount, row - firstRow - spans.rowCount);
    for (const { start, end, offset } of movedStretches(this.#moves, firstRow, endRow)) {
      keepUpTo(start);
      for (let row = start; row < end; row++) {
        if (row + offset >= firstRow && row + offset < endRow) {
          spans.add(0, row + offset - firstRow);
          continue;
        }
        const { chunks, chunkOf, rowOf } = this.#arrivalsAt(windowOf(row));
        const chunk = chunks[chunkOf[row % WINDOW_ROWS]];
        if (!chunk) throw new UnshuffleError("INPUT_CHANGED", "The input changed while it was read. Run again.");
        const position = positions.get(chunk) ?? positions.size + 1;
        positions.set(chunk, position);
        spans.add(position, rowOf[row % WINDOW_ROWS]);
      }
    }
    if (spans.rowCount === 0) return undefined;
    keepUpTo(endRow);
    return { arrivals: [...positions.keys()], spans };
  }

  async #dispatch(pool: Parcel<Chunk>[]): Promise<void> {
    const byWindow = new Map<number, Parcel<Spans>>();
    for (const [piece, { destinations }] of pool.entries()) {
      for (const [row, destination] of destinations.entries()) {
        const parcel = byWindow.get(windowOf(destination)) ?? { destinations: [], records: new Spans() };
        byWindow.set(windowOf(destination), parcel);
        parcel.destinations.push(destination);
        parcel.records.add(piece, row);
      }
    }
    const pieces = pool.map((piece) => piece.records);
    for (const [window, { destinations, records }] of byWindow) {
      await nextTurn();
      const keys = this.#parcels.get(window) ?? [];
      const parcel = { destinations, records: this.#kind.pack(this.#kind.take(pieces, records)) };
      keys.push(putValue(this.#scratch, `${this.#name}-${window}-${keys.length}`, parcel));
      this.#parcels.set(window, keys);
    }
  }

  #arrivalsAt(window: number) {
    if (this.#arrivals?.window === window) return this.#arrivals;
    const [chunkOf, rowOf] = [new Int32Array(WINDOW_ROWS).fill(-1), new Int32Array(WINDOW_ROWS)];
    const chunks = (this.#parcels.get(window) ?? []).map((key, chunk) => {
      const { destinations, records } = getValue(this.#scratch, key);
      for (const [row, destination] of destinations.entries()) {
        chunkOf[destination % WINDOW_ROWS] = chunk;
        rowOf[destination % WINDOW_ROWS] = row;
      }
      return this.#kind.unpack(records);
    });
    this.#arrivals = { window, chunks, chunkOf, rowOf };
    return this.#arrivals;
  }
}

const windowOf = (row: number) => Math.floor(row / WINDOW_ROWS);

/** Returns a function from a record to the row that takes it. Asked in ascending order, it costs O(1) a record. */
async function invert(moves: Moves, end: number): Promise<(source: number) => number> {
  // Source, destination and count of each run of moved records, under the window of its source.
  const runsByWindow: number[][] = Array.from({ length: windowOf(end) + 1 }, () => []);
  for (let start = 0; start < end; start += WINDOW_ROWS) {
    await nextTurn();
    for (const stretch of movedStretches(moves, start, Math.min(start + WINDOW_ROWS, end))) {
      for (let row = stretch.start; row < stretch.end; ) {
        const source = row + stretch.offset;
        const count = Math.min(stretch.end - row, WINDOW_ROWS - (source % WINDOW_ROWS));
        runsByWindow[windowOf(source)].push(source, row, count);
        row += count;
      }
    }
  }
  const offsets = new Float64Array(WINDOW_ROWS);
  let window = -1;
  return (source) => {
    if (windowOf(source) !== window) {
      window = windowOf(source);
      const runs = runsByWindow[window] ?? [];
      offsets.fill(0);
      for (let k = 0; k < runs.length; k += 3) {
        offsets.fill(runs[k + 1] - runs[k], runs[k] % WINDOW_ROWS, (runs[k] % WINDOW_ROWS) + runs[k + 2]);
      }
    }
    return source + offsets[source % WINDOW_ROWS];
  };
}
