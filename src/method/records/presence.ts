// How strongly a row's offers show that its own record is among them.
//
// Their sum S = Σ π(r) L(r) would say so exactly if L were right for every row, but a row with a short or common name
// suits no record well, its own included. The trusted rows show what S is worth in this table: as they were searched,
// their own record is absent, and with the one that they hold it is present. A logistic fit between the two gives
//
//     log P(S | present) − log P(S | absent) = a + b log S

/** The fit leans towards a = 0 and b = 1 with about the weight of this many rows. */
const PRIOR_ROWS = 4;
const NEWTON_STEPS = 12;
/** Beyond this, in nats, a sum says no more, and a few extreme ones would steer the fit. */
const LARGEST = 12;

/** Takes each trusted row's S without and with its own record. Returns the factor on the offers of a row with a given S. */
export function fitPresence(absent: readonly number[], present: readonly number[]): (sum: number) => number {
  const logOf = (sum: number) => Math.min(Math.max(Math.log(sum), -LARGEST), LARGEST);
  const samples = [absent, present].map((sums) => Float64Array.from(sums, logOf));
  let [a, b] = [0, 1];
  for (let step = 0; step < NEWTON_STEPS; step++) {
    let [byA, byB] = [-PRIOR_ROWS * a, PRIOR_ROWS * (1 - b)];
    let [aa, ab, bb] = [PRIOR_ROWS, 0, PRIOR_ROWS];
    for (const [isPresent, logs] of samples.entries()) {
      for (const x of logs) {
        const chance = 1 / (1 + Math.exp(-a - b * x));
        const weight = chance * (1 - chance);
        [byA, byB] = [byA + isPresent - chance, byB + (isPresent - chance) * x];
        [aa, ab, bb] = [aa + weight, ab + weight * x, bb + weight * x * x];
      }
    }
    const determinant = aa * bb - ab * ab;
    const [da, db] = [(bb * byA - ab * byB) / determinant, (aa * byB - ab * byA) / determinant];
    // A full step can overshoot where the two samples hardly overlap.
    const damping = Math.min(1, 0.5 / Math.abs(db));
    [a, b] = [a + damping * da, b + damping * db];
  }
  return (sum) => Math.exp(a + (b - 1) * logOf(sum));
}
