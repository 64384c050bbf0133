// A hidden Markov model of a paste. Each row finds its record at some offset, which stays as it is from row to row,
// falls by one where a record was dropped, rises by one where a row was, and now and then jumps or is lost.
// Only the offsets that are still plausible are kept, so a row costs a few comparisons however far the records are.
import { type Beliefs, type Fit, Votes } from "./pairs.js";

/** The probabilities, for each row, that its record was dropped and that a record without a row comes before its own. */
export interface GapRates {
  records: number;
  rows: number;
}

/** An offset is dropped once it is this many times less likely than a fresh gap. */
const PRUNING = 1e-3;
/** The probability that a table's first row is already at an offset, or lost. */
const OPENS_ELSEWHERE = 0.1;

export class Lattice {
  readonly #fit: Fit;
  readonly #rates: GapRates;
  readonly #jump: number;
  readonly #recovery: number;
  readonly #keep: number;
  /** Row i has the cells `starts[i]` to `starts[i + 1] - 1`, by ascending offset. */
  readonly #starts: Int32Array;
  /** For each row, the forward probability that it is lost, and the log of its likelihood given the rows before. */
  readonly #lost: Float32Array;
  readonly gains: Float32Array;
  #offsets = new Int32Array(1024);
  /** Three for each cell: its forward probability before the row's evidence, that evidence, and a jump's share for it. */
  #cells = new Float32Array(3 * 1024);

  constructor(fit: Fit, rates: GapRates) {
    this.#fit = fit;
    this.#rates = rates;
    this.#jump = 1 / (fit.rowCount + 32);
    this.#recovery = Math.sqrt(this.#jump);
    this.#keep = 1 - rates.records - rates.rows - 2 * this.#jump;
    this.#starts = new Int32Array(fit.rowCount + 1);
    this.#lost = new Float32Array(fit.rowCount);
    this.gains = new Float32Array(fit.rowCount);
  }

  /** The forward step. It replaces this row and all later ones. A jump may land on the `targets`, which ascend. */
  advance(row: number, targets: readonly number[]): void {
    const { rowCount, ratio } = this.#fit;
    const [first, last] = [this.#starts[Math.max(row - 1, 0)], this.#starts[row]];
    let matched = 0;
    for (let cell = first; cell < last; cell++) matched += this.#cells[3 * cell] * this.#cells[3 * cell + 1];
    const wasLost = row === 0 ? 0 : this.#lost[row - 1];
    const jumping = row === 0 ? OPENS_ELSEWHERE : this.#jump * matched + this.#recovery * wasLost;
    const lost = row === 0 ? OPENS_ELSEWHERE : this.#jump * matched + (1 - this.#recovery) * wasLost;
    const least = PRUNING * Math.min(this.#rates.records, this.#rates.rows);

    // Merges four ascending sources of weight: gaps, cells that stay, jumps, and the cell just below.
    let [gapped, kept, target, end, total, carried, offset] = [first, first, 0, last, lost, 0, 0];
    while (kept < last || target < targets.length || carried > least) {
      const below = offset;
      offset = carried > least ? below + 1 : Infinity;
      if (gapped < last) offset = Math.min(offset, this.#offsets[gapped] - 1);
      if (kept < last) offset = Math.min(offset, this.#offsets[kept]);
      if (target < targets.length) offset = Math.min(offset, targets[target]);
      const share = targets[target] === offset ? shareOfJumps(targets[target++], rowCount) : 0;
      let weight = (offset === below + 1 ? carried : 0) + jumping * share;
      if (row === 0 && offset === 0) weight += 1 - 2 * OPENS_ELSEWHERE;
      if (gapped < last && this.#offsets[gapped] - 1 === offset)
        weight += this.#rates.records * this.#cells[3 * gapped++];
      if (kept < last && this.#offsets[kept] === offset)
        weight += this.#keep * this.#cells[3 * kept] * this.#cells[3 * kept++ + 1];
      carried = 0;
      if (weight <= least && share === 0) continue;
      const evidence = row + offset >= 0 && row + offset < rowCount ? ratio(row, row + offset) : 1;
      this.#store(end++, offset, weight, evidence, share);
      total += weight * (this.#keep * evidence + this.#rates.records);
      carried = weight * this.#rates.rows;
    }
    for (let cell = last; cell < end; cell++) this.#cells[3 * cell] /= total;
    this.#starts[row + 1] = end;
    this.#lost[row] = lost / total;
    this.gains[row] = Math.log(total);
  }

  #store(cell: number, offset: number, weight: number, evidence: number, share: number): void {
    if (cell === this.#offsets.length) {
      const [offsets, cells] = [this.#offsets, this.#cells];
      this.#offsets = new Int32Array(2 * offsets.length);
      this.#cells = new Float32Array(2 * cells.length);
      this.#offsets.set(offsets);
      this.#cells.set(cells);
    }
    this.#offsets[cell] = offset;
    this.#cells[3 * cell] = weight;
    this.#cells[3 * cell + 1] = evidence;
    this.#cells[3 * cell + 2] = share;
  }

  /** Whether the row seems to have no record at any known offset, given the rows up to it. */
  isLostAt(row: number): boolean {
    const record = row + this.leaderAt(row);
    return this.#lost[row] > 0.5 || record < 0 || record >= this.#fit.rowCount;
  }

  /** The likeliest offset of a row, given the rows up to it. */
  leaderAt(row: number): number {
    const weightOf = (cell: number) => this.#cells[3 * cell] * this.#cells[3 * cell + 1];
    let best = this.#starts[row];
    for (let cell = best + 1; cell < this.#starts[row + 1]; cell++) if (weightOf(cell) > weightOf(best)) best = cell;
    return this.#offsets[best];
  }

  /** The backward pass, once every row has had its forward step. */
  beliefs(): Beliefs {
    const { rowCount } = this.#fit;
    const [offsets, cells, starts] = [this.#offsets, this.#cells, this.#starts];
    const votes = new Votes(rowCount);
    // The likelihood of the later rows: from each cell of the next row, from being lost there, and from a jump to it.
    let [later, laterLost, afterJump]: [number[], number, number] = [[], 1, 1];
    for (let row = rowCount - 1; row >= 0; row--) {
      const [first, last] = [starts[row], starts[row + 1]];
      const end = starts[Math.min(row + 2, rowCount)];
      const ifLost = (1 - this.#recovery) * laterLost + this.#recovery * afterJump;
      const [here, ifMatched] = [new Array<number>(last - first), new Array<number>(last - first)];
      let [total, jumped, next] = [this.#lost[row] * ifLost, 0, end - 1];
      for (let cell = last - 1; cell >= first; cell--) {
        const offset = offsets[cell];
        while (next >= last && offsets[next] > offset) next--;
        const same = next >= last && offsets[next] === offset;
        const lower = same ? next - 1 : next;
        const isLast = Number(row === rowCount - 1);
        const onward = same ? later[next - last] : isLast;
        const gapped =
          this.#rates.records * (lower >= last && offsets[lower] === offset - 1 ? later[lower - last] : isLast);
        const skipped = cell + 1 < last && offsets[cell + 1] === offset + 1 ? here[cell + 1 - first] : 0;
        ifMatched[cell - first] = cells[3 * cell + 1] * (this.#keep * onward + this.#jump * (laterLost + afterJump));
        here[cell - first] = ifMatched[cell - first] + gapped + this.#rates.rows * skipped;
        total += cells[3 * cell] * (ifMatched[cell - first] + gapped);
        jumped += cells[3 * cell + 2] * here[cell - first];
      }
      for (let cell = first; cell < last; cell++) {
        const record = row + offsets[cell];
        if (record >= 0 && record < rowCount)
          votes.add(row, record, (cells[3 * cell] * ifMatched[cell - first]) / total);
        here[cell - first] /= total;
      }
      later = here;
      laterLost = ifLost / total;
      afterJump = jumped / total;
    }
    return votes.close();
  }
}

/** Half of all jumps go home. The rest are as likely to be of 1 to 10 rows as of 1,000 to 10,000. */
export function shareOfJumps(offset: number, rowCount: number): number {
  return offset === 0 ? 1 / 2 : 1 / (4 * Math.abs(offset) * (1 + Math.log(rowCount)));
}
