import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { UnshuffleError } from "../base/errors.js";
import { getValue, putValue, type Scratch, type Stored } from "../exec/scratch.js";
import { type Moves, movedStretches } from "./moves.js";
import { endOf, type Plan, planOf, pullsFrom } from "./plan.js";
import { Spans } from "./spans.js";

/** Records that change chunk wait in scratch, grouped by the window of this many rows that they are bound for. */
const WINDOW_ROWS = 2 ** 16;
/** Leaving records are gathered up to this size, so that scattered moves make few parcels and not one per pair of chunks. */
const PENDING_BYTES = 2 ** 24;
/** What a pending record and a pending piece cost besides their values. They also bound the work of one dispatch. */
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
  takers: number[] | Float64Array;
  records: Records;
}

/**
 * Moves the records of a table that is read chunk by chunk, in two passes and bounded memory: `collect` sets aside the records
 * that leave their chunk, and `spansOf` then says where each chunk finds its own. Both passes must see the same chunks.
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

  /** Reads nothing if no record moves, and stops after the last one that does. `pulled` gives those of another table. */
  async collect(chunks: AsyncIterable<Chunk>, pulled?: (plan: Plan) => AsyncIterable<Parcel<Chunk>>): Promise<void> {
    const plan = planOf(this.#moves);
    for await (const parcel of pulled?.(plan) ?? []) await this.#dispatch([parcel]);
    const end = endOf(plan);
    if (end === 0) return;
    let pending: Parcel<Chunk>[] = [];
    let [first, pendingBytes] = [0, 0];
    for await (const chunk of chunks) {
      const next = first + this.#kind.rowCount(chunk);
      for (let start = first; start < next; start += WINDOW_ROWS) {
        const [takers, spans]: [number[], Spans] = [[], new Spans()];
        const pulls = pullsFrom(plan, start, Math.min(start + WINDOW_ROWS, next));
        for (const [k, taker] of pulls.takers.entries()) {
          if (taker >= first && taker < next) continue;
          takers.push(taker);
          spans.add(0, start - first + pulls.records[k]);
        }
        if (takers.length === 0) continue;
        const records = this.#kind.take([chunk], spans);
        pending.push({ takers, records });
        pendingBytes += this.#kind.byteLength(records) + takers.length * RECORD_OVERHEAD + PIECE_OVERHEAD;
        if (pendingBytes < PENDING_BYTES) continue;
        await this.#dispatch(pending);
        [pending, pendingBytes] = [[], 0];
      }
      first = next;
      if (first >= end) break;
    }
    await this.#dispatch(pending);
  }

  /** Chunk 0 of the spans is the one at `firstRow` itself, and `arrivals` follow. Undefined if none of its rows change. */
  spansOf(firstRow: number, rowCount: number): { arrivals: Chunk[]; spans: Spans } | undefined {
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

  async #dispatch(pending: Parcel<Chunk>[]): Promise<void> {
    const byWindow = new Map<number, { takers: number[]; records: Spans }>();
    for (const [piece, { takers }] of pending.entries()) {
      for (const [row, taker] of takers.entries()) {
        const parcel = byWindow.get(windowOf(taker)) ?? { takers: [], records: new Spans() };
        byWindow.set(windowOf(taker), parcel);
        parcel.takers.push(taker);
        parcel.records.add(piece, row);
      }
    }
    const pieces = pending.map((piece) => piece.records);
    for (const [window, { takers, records }] of byWindow) {
      await nextTurn();
      const keys = this.#parcels.get(window) ?? [];
      const parcel = { takers, records: this.#kind.pack(this.#kind.take(pieces, records)) };
      keys.push(putValue(this.#scratch, `${this.#name}-${window}-${keys.length}`, parcel));
      this.#parcels.set(window, keys);
    }
  }

  #arrivalsAt(window: number) {
    if (this.#arrivals?.window === window) return this.#arrivals;
    const [chunkOf, rowOf] = [new Int32Array(WINDOW_ROWS).fill(-1), new Int32Array(WINDOW_ROWS)];
    const chunks = (this.#parcels.get(window) ?? []).map((key, chunk) => {
      const { takers, records } = getValue(this.#scratch, key);
      for (const [row, taker] of takers.entries()) {
        chunkOf[taker % WINDOW_ROWS] = chunk;
        rowOf[taker % WINDOW_ROWS] = row;
      }
      return this.#kind.unpack(records);
    });
    this.#arrivals = { window, chunks, chunkOf, rowOf };
    return this.#arrivals;
  }
}

const windowOf = (row: number) => Math.floor(row / WINDOW_ROWS);
