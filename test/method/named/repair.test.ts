import { describe, expect, test } from "vitest";
import { Random } from "../../../src/base/random.js";
import { analyseColumns, analysePlanted, blocksOf, noFault, plant, shuffled } from "../../support/auto.js";
import { permute, range, score } from "../../support/simulate.js";

const SHARP = { rows: 2000, responses: 3, sigma: 0.01 };

describe("what it repairs", () => {
  test.each([0.02, 0.6])("every row of a noiseless table with a share of %d shuffled", async (rate) => {
    const result = await analysePlanted({ rows: 600 }, shuffled(rate));
    expect(result).toMatchObject({ fixed: result.wrong, broken: 0, counts: { rematched: result.wrong } });
    expect(result.mismatchRate).toBeCloseTo(result.wrong / 600, 3);
    expect(result.objective.after).toBeLessThan(1e-20);
  });

  test.each(["normal", "heavy", "growing"])("most rows by three responses with %s noise", async (noise) => {
    const { wrong, fixed, broken } = await analysePlanted({ ...SHARP, noise }, shuffled(0.05));
    expect(fixed / wrong).toBeGreaterThan(0.95);
    expect(broken).toBe(0);
  });

  test("as many when one response is the sum of the others, or is constant", async () => {
    const { columns } = plant(SHARP, shuffled(0.05));
    const ySum = columns.y0.map((value, row) => value + columns.y1[row] + columns.y2[row]);
    const padded = await analyseColumns({ ...columns, ySum, yOne: ySum.map(() => 1) });
    expect(padded.sources).toEqual((await analyseColumns(columns)).sources);
    expect(padded.counts.rematched).toBeGreaterThan(50);
  });

  test("as many beside a predictor that has a code for missing values", async () => {
    const { columns, holds } = plant({ rows: 2000 }, shuffled(0.05));
    const x0 = columns.x0.map((value, row) => (row % 50 === 0 && holds[row] === row ? -9999 : value));
    const { wrong, fixed, broken } = score(holds, (await analyseColumns({ ...columns, x0 })).sources);
    expect([fixed, broken]).toEqual([wrong, 0]);
  });

  test("by one noisy response within small blocks, and never across them", async () => {
    const result = await analysePlanted({ rows: 3000, sigma: 0.02, blockSize: 10 }, shuffled(0.2, 10));
    expect(result.fixed / result.wrong).toBeGreaterThan(0.85);
    expect(result.sources.map((source) => Math.floor(source / 10))).toEqual(blocksOf(3000, 10));
  });

  test("rows of a category too rare for the sample of a large table", async () => {
    const { columns, holds } = plant({ ...SHARP, rows: 150_000, predictors: 3 }, shuffled(0.001));
    const levelOf = (row: number) => (row % 30_000 < 8 ? 1 + Math.floor(row / 30_000) : 0);
    const y0 = columns.y0.map((value, row) => value + 5 * levelOf(holds[row]));
    const result = await analyseColumns({ ...columns, y0, xKind: holds.map((_, row) => `kind ${levelOf(row)}`) });
    const { wrong, fixed, broken } = score(holds, result.sources);
    expect({ broken, suspects: result.counts.suspect }).toEqual({ broken: 0, suspects: 0 });
    expect(fixed).toBe(wrong);
  });
});

describe("what it leaves alone", () => {
  test.each(["normal", "heavy", "growing"])("a clean table with %s noise", async (noise) => {
    const result = await analysePlanted({ rows: 4000, sigma: 0.1, noise }, noFault);
    expect(result.changed).toEqual([]);
    expect(result.counts.suspect).toBeLessThan(4);
  });

  test("a clean table with no noise at all", async () => {
    const { counts, mismatchRate } = await analysePlanted({ rows: 500 }, noFault);
    expect([counts.kept, mismatchRate < 1e-6]).toEqual([500, true]);
  });

  test("clean tables of a few rows", async () => {
    for (const seed of range(150)) {
      const simulation = {
        rows: 5 + (seed % 40),
        predictors: 1 + (seed % 3),
        responses: 1 + (seed % 2),
        sigma: 0.2,
        seed,
      };
      expect((await analysePlanted(simulation, noFault)).changed, `seed ${seed}`).toEqual([]);
    }
  });

  test("a clean table that is rounded, bent and skewed", async () => {
    const { columns, random } = plant({ rows: 4000 }, noFault);
    const y0 = columns.y0.map((value) => Math.round(10 * Math.exp(value / 2) - 3 * Math.log(random.uniform())));
    const result = await analyseColumns({ ...columns, y0 });
    expect(result.changed).toEqual([]);
    expect(result.mismatchRate).toBeLessThan(0.01);
  });

  test("rows that one noisy response shows to be wrong, but cannot place", async () => {
    const result = await analysePlanted({ rows: 5000, sigma: 0.1 }, shuffled(0.05));
    expect(result.broken).toBe(0);
    expect(result.counts.suspect / result.wrong).toBeGreaterThan(0.7);
    expect(result.codes).toEqual(["CANNOT_IDENTIFY"]);
  });

  test("a row whose partner is absent, and one that holds a copy", async () => {
    const result = await analysePlanted(SHARP, (rows) => range(rows).with(3, 9).with(9, 3).with(50, rows).with(70, 71));
    expect(result.changed).toEqual([3, 9]);
    expect([50, 70, 71].map((row) => result.statuses[row])).toEqual(["suspect", "suspect", "kept"]);
  });

  test("records that the responses cannot tell apart, which share their probability", async () => {
    const { columns } = plant({ rows: 300, predictors: 1 }, noFault);
    for (const column of [columns.x0, columns.y0]) column[11] = column[10];
    const y0 = columns.y0
      .with(10, columns.y0[20])
      .with(20, columns.y0[10])
      .with(11, columns.y0[21])
      .with(21, columns.y0[11]);
    const { statuses, alternatives, confidences } = await analyseColumns({ ...columns, y0 });
    expect([10, 11, 20, 21].map((row) => statuses[row])).toEqual(["displaced", "displaced", "rematched", "rematched"]);
    expect([...alternatives.sources.slice(0, 2)].sort()).toEqual([20, 21]);
    for (const share of [...alternatives.probabilities.slice(0, 2), confidences[10]]) expect(share).toBeCloseTo(0.5, 1);
  });

  test("right rows that follow another rule, even where one's value fits another by chance", async () => {
    const { columns } = plant({ rows: 1000, predictors: 1 }, noFault);
    const y0 = columns.x0.map((value, row) => (row % 10 === 0 ? value + 1 + (row % 7) : value));
    const result = await analyseColumns({ x0: columns.x0.with(20, y0[10]), y0: y0.with(20, y0[10] + 2) });
    expect([result.changed, result.codes]).toEqual([[], ["ODD_ROWS"]]);
    expect(result.mismatchRate).toBeLessThan(0.01);
  });

  test("an odd but right row whose record suits a wrong one, where hardly any record can be placed", async () => {
    const { columns } = plant({ rows: 4000, predictors: 1 }, noFault);
    const { holds, random } = plant({ rows: 4000 }, shuffled(0.05));
    const x0 = columns.x0.with(
      holds.findIndex((held, row) => held !== row),
      4.5,
    );
    const owned = x0.map((value) => value + 0.1 * random.normal());
    const odd = holds.findIndex((held, row) => held === row);
    const y0 = permute(owned.with(odd, 4.5).with(x0.indexOf(4.5), 4.1), holds);
    const { statuses, changed } = await analyseColumns({ x0, y0 });
    expect([statuses[odd], changed.includes(odd)]).toEqual(["suspect", false]);
  });

  test("right rows with a surcharge that the model lacks, whose round totals suit other rows exactly", async () => {
    const random = new Random(1);
    const x0 = Float64Array.from(range(3000), () => Math.round(-16 * Math.log(random.uniform())) / 2);
    const cents = x0.map((_, row) => (row % 4 === 0 ? random.below(300) / 100 : 0));
    const totals = x0.map((fare, row) => fare + cents[row] + [0, 0, 0, 0, 0.5, 1, -2.5][random.below(7)]);
    const holds = shuffled(0.1, 100)(3000, random);
    const columns = { x0, x1: cents, y0: permute(totals, holds), block: blocksOf(3000, 100) };
    const { sources } = await analyseColumns(columns, { block: "block" });
    expect(score(holds, sources).broken).toBe(0);
  });

  test("rows with a missing value", async () => {
    const { columns } = plant(SHARP, (rows) => range(rows).with(3, 9).with(9, 3));
    columns.x0[3] = Number.NaN;
    columns.y1[5] = Infinity;
    const { statuses, changed, wrongs, confidences } = await analyseColumns(columns);
    expect([3, 5, 9].map((row) => statuses[row])).toEqual(["skipped", "skipped", "suspect"]);
    expect([changed, wrongs[3], confidences[5]]).toEqual([[], Number.NaN, Number.NaN]);
  });
});

test("the last donor of an open chain is displaced", async () => {
  const { statuses, sources } = await analysePlanted(SHARP, (rows) =>
    range(rows).with(5, rows).with(60, 5).with(700, 60),
  );
  expect([5, 60, 700].map((row) => [statuses[row], sources[row]])).toEqual([
    ["rematched", 60],
    ["rematched", 700],
    ["displaced", 5],
  ]);
});

test("a flagged row has three different candidates, its own record first, however remote the others", async () => {
  const { alternatives, holds } = await analysePlanted(SHARP, shuffled(0.05));
  expect(alternatives.rows.length).toBeGreaterThan(50);
  for (const [k, row] of alternatives.rows.entries()) {
    const sources = [...alternatives.sources.subarray(3 * k, 3 * k + 3)];
    expect([holds[sources[0]], new Set(sources).size, sources.includes(-1)]).toEqual([row, 3, false]);
  }
});

describe("options", () => {
  test.each([0, 1, 2, 7, 40])("maxMoves %d holds, and is spent on repairs", async (maxMoves) => {
    const { changed, fixed } = await analysePlanted(SHARP, shuffled(0.1), { maxMoves });
    expect(changed.length).toBeLessThanOrEqual(maxMoves);
    expect(fixed).toBeGreaterThanOrEqual(maxMoves - 2);
  });

  test("a lower minConfidence re-matches more, and 0 guesses for the flagged rows only", async () => {
    const simulation = { rows: 3000, responses: 2, sigma: 0.05 };
    const results = [];
    for (const minConfidence of [0.99, 0.9, 0.5, 0]) {
      const result = await analysePlanted(simulation, shuffled(0.05), { minConfidence });
      const lowest = Math.min(...result.confidences.filter((_, row) => result.statuses[row] === "rematched"));
      expect(lowest).toBeGreaterThanOrEqual(minConfidence);
      expect(result.changed.filter((row) => result.wrongs[row] <= 0.5)).toEqual([]);
      results.push(result);
    }
    const counts = results.map((result) => result.counts.rematched);
    expect(counts).toEqual([...new Set(counts)].sort((a, b) => a - b));
    expect(results[3].counts.suspect).toBeLessThan(3);
  });

  test("a prior of 1 pins a row, and 0 says nothing", async () => {
    const { columns } = plant(SHARP, (rows) => range(rows).with(3, 9).with(9, 3).with(20, 30).with(30, 20));
    const result = await analyseColumns(
      { ...columns, prior: range(SHARP.rows).map((row) => Number(row === 3)) },
      { prior: "prior" },
    );
    expect(result.changed).toEqual([20, 30]);
    expect([result.statuses[3], result.wrongs[3], result.statuses[9]]).toEqual(["kept", 0, "suspect"]);
  });

  test("a graded prior weighs in", async () => {
    const { columns, holds } = plant({ rows: 2000, sigma: 1 }, shuffled(0.1));
    const prior = holds.map((held, row) => (held !== row || row % 9 === 0 ? 0.5 : 0.999));
    const { wrongs } = await analyseColumns({ ...columns, prior }, { prior: "prior" });
    const meanWrong = (level: number) =>
      wrongs.filter((_, row) => prior[row] === level).reduce((sum, wrong, _, all) => sum + wrong / all.length, 0);
    expect(meanWrong(0.5)).toBeCloseTo(0.5, 1);
    expect(meanWrong(0.999)).toBeLessThan(0.005);
  });
});

test("the same input gives the same bits, and other parts the same repair", async () => {
  const { columns } = plant({ rows: 3000, responses: 2, sigma: 0.03 }, shuffled(0.05));
  const [first, again, inParts] = [
    await analyseColumns(columns),
    await analyseColumns(columns),
    await analyseColumns(columns, {}, 97),
  ];
  expect({ ...again, rows: first.rows }).toEqual(first);
  expect([inParts.sources, inParts.wrongs]).toEqual([first.sources, first.wrongs]);
});
