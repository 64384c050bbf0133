import { lengthOf, totalLength } from "../table/rows.js";
import { type Claim, standsOut, staysPut } from "./cross-check.js";
import type { Lens } from "./lens.js";
import type { Segment } from "./segments.js";
import { MAX_OFFSET } from "./sequence.js";

/** A segment at an offset other than 0. */
export type Shifted = Segment & { offset: number };

export interface Judgement {
  /** All rows, in order. Shifts that were not accepted count as lost. */
  segments: Segment[];
  /** Shifts that the data suggest, but that a true lead or lag between the columns would look like too. */
  doubtful: Shifted[];
  /** Whether some rows are clearly not shifted. */
  anchored: boolean;
}

/** Evidence must pass log(rows) by this much. If the model holds, chance then fakes a run in one table of thousands. */
const BAR = 12;
/** In an ordered table rows are less independent than the evidence assumes. */
const ORDERED_BAR = 20;
/** Lost rows up to this many do not end a run. */
const LONGEST_INTERRUPTION = 2 * MAX_OFFSET;
/** A lag leaves rows at the table's end without a partner. An anchor must be longer than those by this many. */
const SHORTEST_ANCHOR = 16;
/** In an ordered table a run must keep at most this share of its evidence where it stands, */
const MOST_FIT_UNSHIFTED = 1 / 2;
/** and once shifted back must have this share, row for row, of what the other rows have. */
const LEAST_RELATIVE_FIT = 1 / 3;

/**
 * In an ordered table, evidence for an offset is not enough. A lag holds from the first row on, whereas a fault happens
 * somewhere, so the table must not open at that offset. And smooth errors make an offset fit a little better, whereas
 * a fault takes most of the fit away.
 */
export async function judge(
  proposed: Segment[],
  { differences, smooth }: Lens,
  verify: (claims: Claim[]) => Promise<boolean>,
): Promise<Judgement> {
  const pieces = stitch(proposed);
  const bar = Math.log(pieces[pieces.length - 1].end) + (differences === 0 ? BAR : ORDERED_BAR);
  const furthest = pieces.reduce((most, { offset }) => Math.max(most, Math.abs(offset ?? 0)), 0);
  const anchors = pieces.filter((piece) => piece.offset === 0 && lengthOf(piece) > furthest + SHORTEST_ANCHOR);
  const anchorSupport = anchors.reduce((total, { support }) => total + support, 0);
  const anchorRows = totalLength(anchors);
  const anchored = anchorSupport > bar;
  const longestAnchor = anchors.toSorted((a, b) => lengthOf(b) - lengthOf(a))[0];
  const faint = pieces.filter(isShifted).filter((piece) => gainOf(piece) <= bar);
  const opening = pieces.find((piece) => isShifted(piece) || piece === anchors[0]);
  const relativeFit = (piece: Shifted) => piece.support / lengthOf(piece) / (anchorSupport / anchorRows);
  const isFault = async (piece: Shifted) =>
    anchored &&
    !smooth &&
    piece.offset !== opening?.offset &&
    supportUnshifted(piece) < MOST_FIT_UNSHIFTED * piece.support &&
    relativeFit(piece) > LEAST_RELATIVE_FIT &&
    // Rows that fit half as well as the others need twice the evidence.
    relativeFit(piece) * gainOf(piece) > bar &&
    gainOf(piece) > gainAt(piece.offset, faint) &&
    (await verify([standsOut(piece, bar), staysPut(longestAnchor, piece.offset)]));

  const evident = pieces.filter(isShifted).filter((piece) => gainOf(piece) > bar);
  const faults: Shifted[] = [];
  let lagGain = 0;
  for (const piece of evident) {
    if (await (differences === 0 ? verify([standsOut(piece, bar)]) : isFault(piece))) faults.push(piece);
    else lagGain += gainOf(piece);
  }
  // What looks like a lag in one place casts doubt on any weaker run elsewhere.
  const accepted = new Set<Segment>(faults.filter((piece) => gainOf(piece) > lagGain));
  const segments = pieces.map((piece) =>
    isShifted(piece) && !accepted.has(piece) ? { ...piece, offset: null } : piece,
  );
  return { segments: stitch(segments), doubtful: evident.filter((piece) => !accepted.has(piece)), anchored };
}

/** An offset trades some rows or some records for others at its ends, and must not win merely by dropping poor ones. */
function supportUnshifted({ supportOfRows, supportOfHolders }: Segment): number {
  return Math.max(supportOfRows, supportOfHolders, 0);
}

function gainOf(piece: Segment): number {
  return piece.support - supportUnshifted(piece);
}

/** A lag that comes and goes shows faintly in many places, and passes the bar in one by luck. */
function gainAt(offset: number, pieces: Shifted[]): number {
  return pieces.reduce((total, piece) => total + (piece.offset === offset ? Math.max(gainOf(piece), 0) : 0), 0);
}

export function isShifted(segment: Segment): segment is Shifted {
  return segment.offset !== null && segment.offset !== 0;
}

function stitch(pieces: Segment[]): Segment[] {
  const stitched: Segment[] = [];
  for (const piece of pieces) {
    const last = stitched.at(-1);
    const isInterruption = last?.offset === null && piece.offset !== null && lengthOf(last) <= LONGEST_INTERRUPTION;
    const reach = isInterruption ? 2 : 1;
    const joined = stitched.at(-reach)?.offset === piece.offset ? [...stitched.splice(-reach), piece] : [piece];
    const total = (key: "support" | "supportOfRows" | "supportOfHolders") =>
      joined.reduce((sum, one) => sum + one[key], 0);
    const [supportOfRows, supportOfHolders] = [total("supportOfRows"), total("supportOfHolders")];
    stitched.push({ ...piece, start: joined[0].start, support: total("support"), supportOfRows, supportOfHolders });
  }
  return stitched;
}
