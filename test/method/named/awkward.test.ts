import { expect, test } from "vitest";
import { Random } from "../../../src/base/random.js";
import { analyseColumns, named, noFault, pasted, shuffled } from "../../support/auto.js";
import { permute, range } from "../../support/simulate.js";

type Shape = (value: number, row: number, random: Random) => number;

const SHAPES: Shape[] = [
  (value) => value,
  (value) => Math.round(value),
  (value) => Math.max(value - 1, 0),
  (value) => Number(value > 2),
  (value) => Math.exp(3 * value),
  (value) => 1e12 + value,
  (value) => 1e-20 * value,
  (value, _, random) => value + 0.1 * random.normal(),
  (value, _, random) => value + 0.01 / random.normal(),
  (value, row) => (row % 17 === 3 ? -9999 : value),
  (value, row) => (row % 5 === 2 ? Number.NaN : value),
  (_, row) => row,
  () => 7,
];

function awkwardTable(random: Random) {
  const pick = <Item>(items: Item[]) => items[random.below(items.length)];
  const rows = pick([9, 14, 40, 150, 400]);
  const fault = pick([noFault, shuffled(0.1), shuffled(0.7), pasted({ dropped: [random.below(rows)] })]);
  const holds = fault(rows, random).map((held) => held % rows);
  const latents = range(2).map(() => Float64Array.from(range(rows), () => random.normal()));
  const column = (shape = pick(SHAPES)) => pick(latents).map((value, row) => shape(value, row, random));
  const blockSize = pick([1, 3, 20, rows]);
  const columns = {
    ...named(
      "x",
      range(1 + random.below(2)).map(() => column(pick([SHAPES[0], pick(SHAPES)]))),
    ),
    ...named(
      "y",
      range(1 + random.below(3)).map(() => permute(column(), holds)),
    ),
    block: range(rows).map((row) => Math.floor(row / blockSize)),
    prior: range(rows).map(() => pick([0, 0, 0.5, 0.99, 1])),
  };
  const options = {
    block: pick([undefined, "block"]),
    prior: pick([undefined, undefined, "prior"]),
    minConfidence: pick([0, 0.5, 0.9, 1]),
    maxMoves: pick([undefined, undefined, 5]),
    intercept: random.uniform() < 0.8,
  };
  return { rows, columns, options };
}

test("whatever the table, the result is a permutation within the limits, with probabilities and finite figures", async () => {
  for (const seed of range(150)) {
    const { rows, columns, options } = awkwardTable(new Random(seed));
    const result = await analyseColumns(columns, options);
    const { sources, statuses, wrongs, confidences, changed } = result;
    const modelled = Object.entries(columns).filter(([name]) => /^[xy]/.test(name));
    const faults = range(rows).filter((row) => {
      // A row that cannot be judged itself still moves with a fault of order.
      const isReordered = sources[row] !== row && result.causes.some(({ repaired }) => repaired);
      if (
        !isReordered &&
        (result.codes.includes("NO_RELATION") || modelled.some(([, values]) => Number.isNaN(values[row])))
      )
        return statuses[row] !== "skipped" || sources[row] !== row;
      if (options.block && columns.block[sources[row]] !== columns.block[row]) return true;
      if (options.prior && columns.prior[row] === 1 && sources[row] !== row) return true;
      return ![wrongs[row], confidences[row]].every((probability) => probability >= 0 && probability <= 1);
    });
    const figures = [
      result.coefficients,
      result.power,
      result.mismatchRate,
      result.mismatchRateInterval,
      result.objective,
    ];
    expect.soft({ faults, distinct: new Set(sources).size }, `seed ${seed}`).toEqual({ faults: [], distinct: rows });
    expect.soft(JSON.stringify(figures), `seed ${seed}`).not.toContain("null");
    expect.soft(changed.length, `seed ${seed}`).toBeLessThanOrEqual(options.maxMoves ?? rows);
  }
});
