import { BYTES, claimMemory, heightOf, kernels, STRIDE, TILE_ROWS } from "../../../math/kernels.js";

/** α / (α + (1 − α) L) for each row. α is its entry in `doubts`, or the table's rate where that is absent or NaN. */
export function wrongProbabilities(logRatios: Float64Array, rate: number, doubts?: Float64Array): Float64Array {
  const usual = logOddsAgainst(rate);
  if (!doubts) return chancesAgainst(logRatios, usual);
  const logOdds = new Float64Array(logRatios.length);
  for (let i = 0; i < logOdds.length; i++) {
    logOdds[i] = logRatios[i] + (Number.isNaN(doubts[i]) ? usual : logOddsAgainst(doubts[i]));
  }
  return chancesAgainst(logOdds, 0);
}

export const logOddsAgainst = (probability: number) => Math.log((1 - probability) / probability);

/** 1 / (1 + exp(x + shift)). */
function chancesAgainst(logOdds: Float64Array, shift: number): Float64Array {
  const chances = new Float64Array(logOdds.length);
  const memory = claimMemory(2 * STRIDE);
  for (let start = 0; start < chances.length; start += TILE_ROWS) {
    const count = Math.min(TILE_ROWS, chances.length - start);
    memory.set(logOdds.subarray(start, start + count));
    kernels.shiftAndScale(0, 0, heightOf(count), shift, 1);
    kernels.toChancesAgainst(0, heightOf(count), STRIDE * BYTES);
    chances.set(memory.subarray(0, count), start);
  }
  return chances;
}
