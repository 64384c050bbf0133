import { subtract, sum } from "../math/columns.js";
import { dot } from "../math/triangle.js";
import { lengthOf, type Rows } from "../table/rows.js";
import type { Evidence } from "./evidence.js";
import { OFFSETS } from "./sequence.js";

/** Rows that seem to stand at `offset`, and the offsets that would suit them too if that were only a pattern. */
export interface Claim extends Rows {
  offset: number;
  /** Ascending. */
  rivals: readonly number[];
  /** The most evidence that a rival may have, as a share of the claim's. */
  tolerated: number;
  /** In nats: how far it must stand above the rivals as a crowd, where they commonly have evidence. */
  bar: number;
}

const ROWS_CONSULTED = 2048;
/** In nats, over every rival. */
const LEAST_LEAD = 12;

/** In a cycle, offsets a period apart fit alike, and where the model is at odds with the rows any offset may. */
export function standsOut(run: Rows & { offset: number }, bar: number): Claim {
  const rivals = OFFSETS.filter((offset) => offset !== run.offset).sort((a, b) => a - b);
  return { ...middleOf(run), offset: run.offset, rivals, tolerated: 3 / 4, bar };
}

/** Where a lag waxes and wanes, a run's offset half suits the unshifted rows as well. */
export function staysPut(anchor: Rows, offset: number): Claim {
  return { ...middleOf(anchor), offset: 0, rivals: [offset], tolerated: 1 / 2, bar: 0 };
}

export function holds({ start, end, offset, rivals, tolerated, bar }: Claim, evidence: Evidence): boolean {
  const supportOf = (candidate: number) => sum(evidence.along(start, end, candidate));
  const support = supportOf(offset);
  const most = Math.min(tolerated * support, support - LEAST_LEAD);
  const crowd = Float64Array.from(rivals, supportOf);
  return support > 0 && crowd.every((rival) => rival < most) && risesAbove(crowd, support, bar);
}

/**
 * Wrong offsets should lose evidence. If they often gain some, the density for chance is off, and the best offset leads
 * by luck. The rivals themselves then stand for chance: z standard deviations above their mean are worth z² / 2 nats.
 */
function risesAbove(crowd: Float64Array, support: number, bar: number): boolean {
  const mean = sum(crowd) / crowd.length;
  // What a cycle gives to neighbouring offsets alike is no luck, so only the steps between them count.
  const steps = subtract(crowd.subarray(1), crowd);
  const variance = dot(steps, steps) / (2 * Math.max(steps.length, 1));
  return mean + Math.sqrt(variance) < 0 || (support - mean) ** 2 > 2 * bar * variance;
}

function middleOf(rows: Rows): Rows {
  const excess = Math.floor(Math.max(lengthOf(rows) - ROWS_CONSULTED, 0) / 2);
  return { start: rows.start + excess, end: rows.end - excess };
}
