import type { Executor } from "../exec/executor.js";
import type { LinearModel } from "../math/model.js";
import { squaredDistance } from "../math/triangle.js";
import type { Arrangement, Swap } from "./arrangement.js";
import { swapInBatch } from "./batch.js";
import { adrift, type Floors } from "./floors.js";
import type { Refit } from "./refit.js";

export interface Descent {
  /** `bestSwaps` gives swaps in different blocks that gain more than `floor`, led by the best that R allows. */
  finder: { bestSwaps(fitted: Float64Array, floor: number): Swap[] };
  refit: Refit;
  floors: (objective: number) => Floors;
  /** This many steps make the one best swap, as in the paper. Later ones make a batch. */
  singleSwaps: number;
}

/**
 * A rounded response, or a record whose owner is absent, can keep the fit creeping for thousands of batches. After this
 * many, and this many rows refitted, a descent is adrift.
 */
const PATIENT_BATCHES = 32;
const PATIENT_ROWS = 2 ** 22;

/** Swaps and refits in turn until no swap is worth a step, and returns the last fit. */
export async function descend(arrangement: Arrangement, descent: Descent, executor: Executor): Promise<LinearModel> {
  const { values } = arrangement;
  const patience = Math.max(PATIENT_BATCHES, PATIENT_ROWS / values.length);
  for (let batches = 0; ; ) {
    const { model, fitted } = await descent.refit(arrangement);
    const objective = squaredDistance(values, fitted);
    const usual = descent.floors(objective);
    const floors = batches < patience ? usual : adrift(usual, objective / values.length);
    const swaps = descent.finder.bestSwaps(fitted, floors.step);
    const best = swaps.at(0);
    if (!best || !arrangement.allows(best.first, best.second)) return model;
    if (arrangement.swaps < descent.singleSwaps) arrangement.trySwap(best.first, best.second);
    else {
      swapInBatch(arrangement, fitted, swaps, floors);
      batches++;
    }
    await executor.checkpoint("swapping", arrangement.moved, values.length);
  }
}
