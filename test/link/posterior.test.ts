import { expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { posteriorOf, probabilityOf } from "../../src/link/posterior.js";
import { weightOfMove } from "../../src/link/weights.js";
import { range, shuffleSome } from "../support/simulate.js";
import { witnessFrom } from "../support/witness.js";

const DEGREES = 5;
const studentDensity = (offset: number) => (8 / (3 * Math.PI * Math.sqrt(5))) * (1 + offset ** 2 / DEGREES) ** -3;

/** One block with one response, in units of the noise. */
function suspectsOf(rows: number, signal: number, random: Random) {
  const expected = Float64Array.from(range(rows), () => signal * random.normal());
  const held = Float64Array.from(shuffleSome(rows, 0.5, random), (owner) => expected[owner] + random.normal());
  const logChances = held.map((value) => -(value ** 2) / (2 * signal ** 2) - Math.log(signal * Math.sqrt(2 * Math.PI)));
  return {
    borders: Int32Array.of(0, rows),
    blockSizes: Float64Array.of(rows),
    witness: witnessFrom(
      rows,
      (row, record) => Math.log(studentDensity(held[record] - expected[row])) - logChances[record],
    ),
    expected,
    held,
    logChances,
    logOwnRatios: held.map((value, row) => Math.log(studentDensity(value - expected[row])) - logChances[row]),
    priors: held.map(() => 0.3),
    rate: 0.3,
    hiddenShare: 0,
  };
}

/** Visits every partial matching, with the weights that `weightsOf` documents. Entry [i][j] is P(row i owns record j). */
function enumerate({ expected, held, logChances, rate }, { stray, present }): number[][] {
  const rows = held.length;
  const odds = rate / (1 - rate);
  const link = present * weightOfMove(rows, rate * (1 - stray)) * (1 + odds * stray);
  const ratios = range(rows).map((i) =>
    range(rows).map((j) => studentDensity(held[j] - expected[i]) / Math.exp(logChances[j])),
  );
  const shares = ratios.map((row) => row.map(() => 0));
  const visit = (row: number, taken: number, before: number): number => {
    if (row === rows) return 1;
    const loose = odds * (1 - stray) * (1 - present) ** 2;
    let total = loose * visit(row + 1, taken, before * loose);
    for (let record = 0; record < rows; record++) {
      if (taken & (1 << record)) continue;
      const owned = ratios[row][record] * (record === row ? 1 : link);
      const weight = owned + (record === row ? odds * stray : 0);
      const after = visit(row + 1, taken | (1 << record), before * weight);
      shares[row][record] += before * owned * after;
      total += weight * after;
    }
    return total;
  };
  const total = visit(0, 0, 1);
  return shares.map((row) => row.map((share) => share / total));
}

async function largestError(suspects): Promise<number> {
  const links = await posteriorOf(suspects);
  const truth = enumerate(suspects, links.faults);
  return Math.max(
    ...truth.flatMap((row, i) => [
      Math.abs(1 - row[i] - links.wrong[i]),
      ...row.map((share, j) => Math.abs(share - probabilityOf(links, i, j))),
    ]),
  );
}

test("up to 8 rows, link probabilities are within 10⁻⁶ of full enumeration", async () => {
  for (const seed of range(42)) {
    const suspects = suspectsOf(2 + (seed % 7), [2, 5, 20][seed % 3], new Random(seed));
    expect(await largestError(suspects), `seed ${seed}`).toBeLessThan(1e-6);
  }
});

test("at 9 rows, where belief propagation takes over, they are within 0.1", async () => {
  for (const seed of range(6)) {
    expect(await largestError(suspectsOf(9, [2, 5, 20][seed % 3], new Random(seed))), `seed ${seed}`).toBeLessThan(0.1);
  }
});

test.each([2, 3, 6])("the prior on permutations of %d rows moves the given share of them", (size) => {
  const permutations = (rest: number[]): number[][] =>
    rest.length === 0
      ? [[]]
      : rest.flatMap((first) => permutations(rest.filter((it) => it !== first)).map((tail) => [first, ...tail]));
  const moved = permutations(range(size)).map((permutation) => permutation.filter((to, from) => to !== from).length);
  const weight = weightOfMove(size, 0.2);
  const total = (of: (count: number) => number) => moved.reduce((sum, count) => sum + of(count) * weight ** count, 0);
  expect(total((count) => count) / total(() => 1) / size).toBeCloseTo(0.2, 6);
});
