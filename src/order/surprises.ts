// The witness for a time series or a sorted table. There a neighbour's record is a good guess anyway, and calm and
// stormy spells make even the sizes of the surprises alike, so this asks only whether they point the same way.
import { CholeskyDecomposition, inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { dot } from "../math/triangle.js";
import { type Features, normalScores, standardise } from "./features.js";
import { BAR, type LogRatio, type Pairs, thinPairs } from "./pairs.js";

const MOST_PAIRS = 8192;
const MOST_DIRECTIONS = 4;
const LAGS = { reach: 3, columns: 128 };
/** On the diagonal of a covariance, as a share of each variance. */
const RIDGE = 1e-3;
const SHARPNESSES = Array.from({ length: 24 }, (_, k) => 2 ** (k / 2 - 6));

/**
 * L = Π (1 + tanh(κ u v)) over the pairs u, v of canonical variates. That is the odds of v against −v, so its mean is 1
 * for strangers whatever their sizes. Half of the pairs give the directions, and the other half each κ.
 * `withLags` lets a row's neighbours speak too. A right side that follows a little late then fits best at its true offset.
 */
export function witnessOfSurprises(left: Features, right: Features, known: Pairs, withLags: boolean): LogRatio | null {
  const [own, ofRecords] = [left, right].map(({ list }) =>
    list.filter((one) => one.predictability < 1).map((one) => one.surprises),
  );
  const reach = withLags ? Math.min(LAGS.reach, Math.floor(LAGS.columns / own.length / 2)) : 0;
  const ofRows = own.flatMap((bytes) => Array.from({ length: 2 * reach + 1 }, (_, k) => lagged(bytes, k - reach)));
  if (ofRows.length === 0 || ofRecords.length === 0) return null;
  const { rows, records } = thinPairs(known, MOST_PAIRS);
  const half = (positions: Int32Array, parity: number) => positions.filter((_, k) => k % 2 === parity);
  const [heldRows, heldRecords] = [half(rows, 1), half(records, 1)];
  const terms = canonicalWeights(centred(ofRows, half(rows, 0)), centred(ofRecords, half(records, 0))).flatMap(
    ([a, b]) => {
      const [u, v] = [variate(ofRows, a), variate(ofRecords, b)];
      const products = Float64Array.from(heldRows, (row, k) => u[row] * v[heldRecords[k]]);
      const gains = SHARPNESSES.map((sharpness) =>
        products.reduce((total, product) => total + Math.log(ratioOf(sharpness * product)), 0),
      );
      const best = Math.max(...gains);
      return best > BAR / 2 ? [{ u, v, sharpness: SHARPNESSES[gains.indexOf(best)] }] : [];
    },
  );
  if (terms.length === 0) return null;
  return (row, record) => {
    let ratio = 1;
    for (const { u, v, sharpness } of terms) ratio *= ratioOf(sharpness * u[row] * v[record]);
    return Math.log(ratio);
  };
}

/** Now and then even the plainest agreement fails. */
const SUREST = 0.98;

/** With Padé's approximation of tanh, which reaches 1 at 3. */
function ratioOf(product: number): number {
  const x = Math.max(-3, Math.min(3, product));
  return 1 + (SUREST * x * (27 + x * x)) / (27 + 9 * x * x);
}

function lagged(bytes: Int8Array, lag: number): Int8Array {
  const moved = new Int8Array(bytes.length);
  moved.set(bytes.subarray(Math.max(-lag, 0), bytes.length - Math.max(lag, 0)), Math.max(lag, 0));
  return moved;
}

function centred(columns: Int8Array[], positions: Int32Array): Float64Array[] {
  return columns.map((bytes) => {
    const values = Float32Array.from(positions, (position) => bytes[position]);
    standardise(values);
    return Float64Array.from(values);
  });
}

/** Hotelling's canonical correlations: the weights of each side's columns, the most correlated pair first. */
function canonicalWeights(a: Float64Array[], b: Float64Array[]): [number[], number[]][] {
  const products = (xs: Float64Array[], ys: Float64Array[]) =>
    new Matrix(xs.map((x) => ys.map((y) => dot(x, y) / x.length)));
  const whitener = (xs: Float64Array[]) =>
    inverse(new CholeskyDecomposition(products(xs, xs).add(Matrix.eye(xs.length).mul(RIDGE))).lowerTriangularMatrix);
  const [ofA, ofB] = [whitener(a), whitener(b)];
  const svd = new SingularValueDecomposition(ofA.mmul(products(a, b)).mmul(ofB.transpose()), { autoTranspose: true });
  const [left, right] = [ofA.transpose().mmul(svd.leftSingularVectors), ofB.transpose().mmul(svd.rightSingularVectors)];
  return Array.from({ length: Math.min(a.length, b.length, MOST_DIRECTIONS) }, (_, k) => [
    left.getColumn(k),
    right.getColumn(k),
  ]);
}

/** As normal scores, so that it is as likely to be positive as negative. */
function variate(columns: Int8Array[], weights: number[]): Float32Array {
  const sums = new Float64Array(columns[0].length);
  for (const [k, bytes] of columns.entries())
    for (let row = 0; row < sums.length; row++) sums[row] += weights[k] * bytes[row];
  const scores = normalScores(sums);
  standardise(scores);
  return scores;
}
