// The rivals in the paper's Section 5.3, written from their descriptions. Each estimates β from X and a shuffled y.
import { Matrix, QrDecomposition } from "ml-matrix";
import type { Random } from "../../src/base/random.js";
import { range } from "../../test/support/simulate.js";

export interface Problem {
  /** By column. */
  x: Float64Array[];
  y: Float64Array;
  sigma: number;
  random: Random;
}

export type Rival = (problem: Problem) => number[];

/** Returns a function from a response to its least-squares coefficients and fitted values. */
function regressionOn(columns: Float64Array[]) {
  const x = new Matrix(columns).transpose();
  const qr = new QrDecomposition(x);
  return (response: ArrayLike<number>) => {
    const beta = qr.solve(Matrix.columnVector(Array.from(response)));
    return { beta: beta.to1DArray(), fitted: x.mmul(beta).to1DArray() };
  };
}

const squaredDistance = (a: ArrayLike<number>, b: number[]) =>
  b.reduce((sum, value, i) => sum + (a[i] - value) ** 2, 0);

/** Haghighatshoar and Caire: from the given links, fit β and sort y into the order of Xβ, until neither gains. */
const altMin: Rival = ({ x, y }) => {
  const regress = regressionOn(x);
  const [ascending, linked] = [y.toSorted(), y.slice()];
  for (let best = Number.POSITIVE_INFINITY; ; ) {
    const { beta, fitted } = regress(linked);
    const objective = squaredDistance(linked, fitted);
    if (objective >= best) return beta;
    best = objective;
    const order = range(y.length).sort((a, b) => fitted[a] - fitted[b]);
    for (const [rank, row] of order.entries()) linked[row] = ascending[rank];
  }
};

const EM_STEPS = 30;

/**
 * Abid and Zou's stochastic EM. Each step proposes n log n random swaps by Metropolis-Hastings, averages y over every
 * (n / 10)-th state after the first n, and fits β and the noise to that average.
 */
const stochasticEm: Rival = ({ x, y, random }) => {
  const regress = regressionOn(x);
  const n = y.length;
  const linked = y.slice();
  let expected: ArrayLike<number> = y;
  for (let step = 0; step < EM_STEPS; step++) {
    const { fitted } = regress(expected);
    const variance = squaredDistance(expected, fitted) / (n - x.length);
    const states: Float64Array[] = [];
    for (let draw = 0; draw < n * Math.log(n); draw++) {
      const [i, j] = [random.below(n), random.below(n)];
      const logRatio = ((linked[j] - linked[i]) * (fitted[i] - fitted[j])) / variance;
      if (Math.log(random.uniform()) < logRatio) [linked[i], linked[j]] = [linked[j], linked[i]];
      if (draw >= n && draw % Math.ceil(n / 10) === 0) states.push(linked.slice());
    }
    expected = y.map((_, row) => states.reduce((sum, state) => sum + state[row], 0) / states.length);
  }
  return regress(expected).beta;
};

const REWEIGHTINGS = 200;
/** Keeps the weights finite without noise, where the problem becomes least absolute deviations. */
const LEAST_THRESHOLD = 1e-9;

/**
 * Slawski and Ben-David: minimise ‖y − Xβ − e‖² + λ‖e‖₁ with the paper's λ = 8σ√(2 log n / n). That is Huber's
 * regression with the threshold λ / 2, solved here by reweighted least squares.
 */
const robustRelaxation: Rival = ({ x, y, sigma }) => {
  const lambda = 8 * sigma * Math.sqrt((2 * Math.log(y.length)) / y.length);
  const threshold = Math.max(lambda / 2, LEAST_THRESHOLD);
  let { beta } = regressionOn(x)(y);
  for (let round = 0; round < REWEIGHTINGS; round++) {
    const residuals = y.map((value, row) => beta.reduce((rest, slope, j) => rest - slope * x[j][row], value));
    const roots = residuals.map((residual) => Math.sqrt(Math.min(1, threshold / Math.abs(residual))));
    const weigh = (column: Float64Array) => column.map((value, row) => value * roots[row]);
    ({ beta } = regressionOn(x.map(weigh))(weigh(y)));
  }
  return beta;
};

export const RIVALS = { AltMin: altMin, StoEM: stochasticEm, "S-BD": robustRelaxation };
