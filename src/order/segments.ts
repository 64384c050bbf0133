import { sum } from "../math/columns.js";
import type { Rows } from "../table/rows.js";
import type { Evidence } from "./evidence.js";
import { OFFSETS } from "./sequence.js";

/** Rows that find their records `offset` rows further on; null means nowhere near. */
export interface Segment extends Rows {
  offset: number | null;
  /** The rows' total evidence for that offset. */
  support: number;
  /** The evidence that these rows are right as they stand, and that the rows which hold those records are. */
  supportOfRows: number;
  supportOfHolders: number;
}

interface Track {
  offset: number | null;
  evidence: Float64Array;
  entryPrice: number;
}

/** The place of the lost rows among the tracks. */
const LOST = 1;
/** In nats. These only shape the proposals: a run is judged later, as a whole and against a higher bar. */
const ENTRY_PRICES = { unshifted: 5, lost: 5, shifted: 10 };
/** All offsets are tried on this many lost rows at a time, so that a long run is not searched 64 times over. */
const PROBE_ROWS = 256;
/** The ends of a lost stretch are vague, so a probe reaches this far beyond them. */
const PROBE_MARGIN = 8;

/** The likeliest offsets of the rows of `core`, seen amid those of `context`. */
export function segment(evidence: Evidence, context: Rows, core: Rows, unease: number): Segment[] {
  const unshifted = {
    offset: 0,
    evidence: evidence.along(context.start, context.end, 0),
    entryPrice: ENTRY_PRICES.unshifted,
  };
  if (sags(unshifted.evidence, unease)) return searchOffsets(evidence, unshifted, context, core, unease);
  return [segmentOf(core, unshifted, unshifted, context.start)];
}

function searchOffsets(
  evidence: Evidence,
  unshifted: Track,
  { start, end }: Rows,
  core: Rows,
  unease: number,
): Segment[] {
  const lost = { offset: null, evidence: new Float64Array(end - start).fill(unease), entryPrice: ENTRY_PRICES.lost };
  const tracks: Track[] = [unshifted, lost];
  let path = likeliestPath(tracks);
  let probe = new Probe();
  for (let first = path.indexOf(LOST), after = 0; first >= 0; first = path.indexOf(LOST, after)) {
    after = endOfStretch(path, first, Math.min(first + PROBE_ROWS, path.length));
    const continues = path[after] === LOST;
    const from = probe.isFresh ? first - PROBE_MARGIN : first;
    const found = probe.read(evidence, start + from, start + after + (continues ? 0 : PROBE_MARGIN));
    if (!continues) probe = new Probe();
    const novel = found.filter((offset) => tracks.every((track) => track.offset !== offset));
    if (novel.length === 0) continue;
    for (const offset of novel) {
      tracks.push({ offset, evidence: evidence.along(start, end, offset), entryPrice: ENTRY_PRICES.shifted });
    }
    path = likeliestPath(tracks);
    probe = new Probe();
  }
  lost.evidence.fill(0);
  return segmentsOf(unease > 0 ? likeliestPath(tracks) : path, tracks, start, core);
}

/** Whether any stretch falls short by enough to be worth calling lost, and leaving again. Most tiles have none. */
function sags(evidence: Float64Array, unease: number): boolean {
  let shortfall = ENTRY_PRICES.lost;
  for (let position = 0; position < evidence.length; position++) {
    shortfall = Math.max(shortfall, 0) + unease - evidence[position];
    if (shortfall > ENTRY_PRICES.lost + ENTRY_PRICES.unshifted) return true;
  }
  return shortfall > ENTRY_PRICES.lost;
}

/** Page's cumulative sum test at every offset. */
class Probe {
  isFresh = true;
  readonly #sums = new Float64Array(OFFSETS.length);

  /** The offsets that some stretch of the rows read so far speaks for. */
  read(evidence: Evidence, start: number, end: number): number[] {
    this.isFresh = false;
    return OFFSETS.filter((offset, k) => {
      let highest = 0;
      for (let row = start; row < end; row++) {
        this.#sums[k] = Math.max(this.#sums[k] + evidence.at(row, offset), 0);
        highest = Math.max(highest, this.#sums[k]);
      }
      return highest > ENTRY_PRICES.shifted;
    });
  }
}

/** Viterbi's algorithm. The first row pays no entry price, since a run may have begun long before. */
function likeliestPath(tracks: Track[]): Uint8Array {
  const length = tracks[0].evidence.length;
  const totals = new Float64Array(tracks.length);
  const previous = new Uint8Array(length * tracks.length);
  let leader = 0;
  for (let position = 0; position < length; position++) {
    const leading = totals[leader];
    let next = 0;
    for (let track = 0; track < tracks.length; track++) {
      const entering = leading - tracks[track].entryPrice;
      previous[position * tracks.length + track] = entering > totals[track] ? leader : track;
      totals[track] = Math.max(totals[track], entering) + tracks[track].evidence[position];
      if (totals[track] > totals[next]) next = track;
    }
    leader = next;
  }
  const path = new Uint8Array(length);
  for (let position = length - 1, track = leader; position >= 0; position--) {
    path[position] = track;
    track = previous[position * tracks.length + track];
  }
  return path;
}

function segmentsOf(path: Uint8Array, tracks: Track[], firstRow: number, core: Rows): Segment[] {
  const segments: Segment[] = [];
  for (let start = core.start, end = start; start < core.end; start = end) {
    end = firstRow + endOfStretch(path, start - firstRow, core.end - firstRow);
    segments.push(segmentOf({ start, end }, tracks[path[start - firstRow]], tracks[0], firstRow));
  }
  return segments;
}

/** Where the path leaves the track that it is on at `start`, or else `limit`. */
function endOfStretch(path: Uint8Array, start: number, limit: number): number {
  let end = start + 1;
  while (end < limit && path[end] === path[start]) end++;
  return end;
}

function segmentOf({ start, end }: Rows, track: Track, unshifted: Track, firstRow: number): Segment {
  const { offset } = track;
  const total = ({ evidence }: Track, by = 0) =>
    sum(evidence.subarray(Math.max(start + by - firstRow, 0), Math.max(end + by - firstRow, 0)));
  const [supportOfRows, supportOfHolders] = [total(unshifted), total(unshifted, offset ?? 0)];
  return { start, end, offset, support: total(track), supportOfRows, supportOfHolders };
}
