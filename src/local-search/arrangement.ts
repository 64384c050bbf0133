/** Two rows that could exchange their records, and how much that would lower the objective. */
export interface Swap {
  first: number;
  second: number;
  gain: number;
}

export interface Limits {
  /** The paper's R: at most this many rows may hold another row's record. */
  maxMoves: number;
  maxSwaps: number;
}

/** Which row holds which record, within the limits. Rows count from 0, and record k is the one that row k came with. */
export class Arrangement {
  /** The response of each record: the paper's y. */
  readonly records: Float64Array;
  readonly block: Float64Array;
  /** The response that each row holds now: the paper's P y. */
  readonly values: Float64Array;
  /** The record that each row holds, and the row that holds each record. */
  readonly source: Int32Array;
  readonly holder: Int32Array;
  readonly #limits: Limits;
  #moved = 0;
  #swaps = 0;

  constructor(records: Float64Array, block: Float64Array, source: Int32Array, limits: Limits) {
    this.records = records;
    this.block = block;
    this.values = new Float64Array(records.length);
    this.source = source;
    this.holder = new Int32Array(records.length);
    this.#limits = limits;
    for (let row = 0; row < source.length; row++) {
      this.#give(row, source[row]);
      if (this.isMoved(row)) this.#moved++;
    }
  }

  get swaps(): number {
    return this.#swaps;
  }

  get moved(): number {
    return this.#moved;
  }

  /** How many more rows may move. */
  get room(): number {
    return this.#limits.maxMoves - this.#moved;
  }

  isMoved(row: number): boolean {
    return this.source[row] !== row;
  }

  /** Ascending. */
  movedRows(): Int32Array {
    const rows = new Int32Array(this.#moved);
    for (let row = 0, found = 0; found < rows.length; row++) if (this.isMoved(row)) rows[found++] = row;
    return rows;
  }

  /** A row that has not moved always takes up room in a swap, and a moved one can then not return home. */
  allows(first: number, second: number): boolean {
    const newlyMoved = 2 - this.#movedOf(first, second);
    return this.block[first] === this.block[second] && newlyMoved <= this.room && this.#swaps < this.#limits.maxSwaps;
  }

  /** Makes the swap if the limits allow it. */
  trySwap(first: number, second: number): boolean {
    if (!this.allows(first, second)) return false;
    this.#exchange(first, second);
    this.#swaps++;
    this.#preferOwnRecord(first);
    this.#preferOwnRecord(second);
    return true;
  }

  /** A tied response is no reason to hold another row's record, whose carried columns may differ. */
  #preferOwnRecord(row: number): void {
    while (this.isMoved(row) && this.values[row] === this.records[row]) {
      const other = this.holder[row];
      this.#exchange(row, other);
      row = other;
    }
  }

  #exchange(first: number, second: number): void {
    const record = this.source[first];
    this.#moved -= this.#movedOf(first, second);
    this.#give(first, this.source[second]);
    this.#give(second, record);
    this.#moved += this.#movedOf(first, second);
  }

  #give(row: number, record: number): void {
    this.source[row] = record;
    this.holder[record] = row;
    this.values[row] = this.records[record];
  }

  #movedOf(first: number, second: number): number {
    return Number(this.isMoved(first)) + Number(this.isMoved(second));
  }
}

/**
 * The fall in ‖P y − X β‖² when two rows swap and β stays: 2 (y₂ − y₁)(v₁ − v₂), with v the fitted values.
 * Refitting β afterwards can only add to it.
 */
export function swapGain(values: Float64Array, fitted: Float64Array, first: number, second: number): number {
  return 2 * (values[second] - values[first]) * (fitted[first] - fitted[second]);
}
