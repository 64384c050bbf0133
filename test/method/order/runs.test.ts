import { describe, expect, test } from "vitest";
import { Random } from "../../../src/base/random.js";
import { analyseColumns, analysePlanted, blocksOf, pasted, plant, shuffled } from "../../support/auto.js";
import { query } from "../../support/duckdb.js";
import { permute, range, score, shuffleSome } from "../../support/simulate.js";

const TABLE = { rows: 3000, sigma: 0.001 };
const from = (start: number, count: number) => range(count).map((k) => start + k);
const spans = ({ runs }) => runs.map(({ firstRow, lastRow, offset }) => [firstRow, lastRow, offset]);
const ownerless = (holds: number[]) => holds.filter((held) => held >= holds.length).length;

describe("runs", () => {
  test.each([
    ["a row dropped", { dropped: [2000], inserted: [2301] }, [[2000, 2299, 1]]],
    ["a row inserted", { inserted: [500], dropped: [600] }, [[501, 600, -1]]],
    ["32 rows dropped", { dropped: from(100, 32), inserted: Array(32).fill(900) }, [[100, 867, 32]]],
    ["32 rows inserted", { inserted: Array(32).fill(100), dropped: from(900, 32) }, [[132, 931, -32]]],
    [
      "two apart",
      { dropped: [100, 2500], inserted: [200, 2400] },
      [
        [100, 198, 1],
        [2401, 2500, -1],
      ],
    ],
    [
      "offsets that add up to the last row",
      { dropped: [500, 1200, 1201, 2600] },
      [
        [500, 1198, 1],
        [1199, 2596, 3],
        [2597, 2995, 4],
      ],
    ],
    ["most of the table", { inserted: [40] }, [[41, 2999, -1]]],
    ["the whole table", { dropped: [0, 1] }, [[0, 2997, 2]]],
  ])("%s", async (_, fault, expected) => {
    const result = await analysePlanted(TABLE, pasted(fault));
    expect(spans(result)).toEqual(expected);
    expect(result).toMatchObject({ fixed: result.wrong - ownerless(result.holds), broken: 0 });
    expect(result.counts.displaced).toBe(ownerless(result.holds));
    expect(new Set(result.sources).size).toBe(TABLE.rows);
  });

  test("are named in words, and one of the whole table comes with a warning", async () => {
    const { runs, codes } = await analysePlanted(TABLE, pasted({ dropped: [2000], inserted: [2301] }));
    expect([runs[0].description, codes]).toEqual(["rows 2000–2299 held the record of the next row", []]);
    expect((await analysePlanted(TABLE, pasted({ dropped: [0] }))).codes).toEqual(["WHOLE_TABLE_SHIFT"]);
  });

  test("are found by a weak model, through an offset that keeps growing", async () => {
    const result = await analysePlanted(
      { rows: 60_000, sigma: 1 },
      pasted({ dropped: range(20).map((k) => 500 + 2900 * k) }),
    );
    expect(result.runs.map(({ offset }) => offset)).toEqual(from(1, 20));
    expect(result.fixed / result.wrong).toBeGreaterThan(0.98);
  });

  test("do not depend on the table's parts", async () => {
    const { columns } = plant({ rows: 10_000, sigma: 0.5 }, pasted({ dropped: [4000], inserted: [8300] }));
    const [whole, inParts] = [await analyseColumns(columns), await analyseColumns(columns, {}, 211)];
    expect(whole.runs).toHaveLength(1);
    expect([inParts.sources, inParts.confidences]).toEqual([whole.sources, whole.confidences]);
  });

  test("are repaired together with scattered mismatches", async () => {
    const run = pasted({ dropped: [1000], inserted: [2000] });
    const result = await analysePlanted({ ...TABLE, responses: 2 }, (rows, random) => {
      const scattered = shuffleSome(rows, 0.05, random);
      return run(rows, random).map((held) => scattered[held] ?? held);
    });
    expect(result.runs).toHaveLength(1);
    expect(result).toMatchObject({ fixed: result.wrong - 1, broken: 0 });
  });

  test("give honest probabilities at their ends", async () => {
    const ends = [];
    for (const seed of range(40)) {
      const { wrongs, holds } = await analysePlanted(
        { rows: 600, sigma: 1, seed },
        pasted({ dropped: [200], inserted: [400] }),
      );
      ends.push(
        ...wrongs
          .map((wrong, row) => [wrong, Number(holds[row] !== row)])
          .filter(([wrong]) => wrong > 0.2 && wrong < 0.97),
      );
    }
    const mean = (k: number) => ends.reduce((sum, end) => sum + end[k], 0) / ends.length;
    expect(ends.length).toBeGreaterThan(200);
    expect(Math.abs(mean(0) - mean(1))).toBeLessThan(0.12);
  });

  test("leave blocks, pinned rows and skipped rows as they are", async () => {
    const { columns, holds } = plant(TABLE, pasted({ dropped: [1000], inserted: [2000] }));
    columns.x0[1550] = Number.NaN;
    const extras = { block: blocksOf(3000, 100), prior: range(3000).map((row) => Number(row === 1250)) };
    const result = await analyseColumns({ ...columns, ...extras }, { block: "block", prior: "prior" });
    expect(result.sources.map((source) => extras.block[source])).toEqual(extras.block);
    expect([result.sources[1250], result.sources[1550], new Set(result.sources).size]).toEqual([1250, 1550, 3000]);
    expect(score(holds, result.sources)).toEqual({ wrong: 1000, fixed: 1000 - 10 - 4, broken: 0 });
    expect(result.codes).toContain("RUN_INCOMPLETE");
  });

  test("that would pass maxMoves are only flagged", async () => {
    const result = await analysePlanted(TABLE, pasted({ dropped: [100, 2000], inserted: [1100, 2100] }), {
      maxMoves: 150,
    });
    expect(result.runs.map(({ repaired }) => repaired)).toEqual([false, true]);
    expect(result.changed).toEqual(from(2000, 100));
    expect(result.counts.suspect).toBe(1000);
  });

  test("are not conjured up by many scattered mismatches", async () => {
    expect((await analysePlanted({ rows: 5000, sigma: 0.3 }, shuffled(0.5))).runs).toEqual([]);
  });
});

describe("ordered tables", () => {
  const ROWS = 4000;
  const series = (value: (time: number) => number) => Float64Array.from(range(ROWS), value);
  const wander = (random: Random, memory: number) => {
    let level = 0;
    return series(() => {
      level = memory * level + random.normal();
      return level;
    });
  };
  const daily = (time: number) => 10 * Math.sin((2 * Math.PI * time) / 24);
  const TABLES = {
    "autocorrelated noise": (random) => {
      const [x, noise] = [wander(random, 0.9), wander(random, 0.97)];
      return { x, y: series((time) => x[time] + 0.3 * noise[time]) };
    },
    "a random walk": (random) => {
      const [x, noise] = [wander(random, 1), wander(random, 1)];
      return { x, y: series((time) => x[time] + 0.2 * noise[time]) };
    },
    "two unrelated random walks": (random) => ({ x: wander(random, 1), y: wander(random, 1) }),
    "a daily cycle whose response lags": (random) => {
      const weather = wander(random, 0.8);
      const x = series((time) => daily(time) + weather[time]);
      return { x, y: series((time) => (x[time - 3] ?? daily(time - 3)) + 0.1 * random.normal()) };
    },
    "a lag that drifts with the seasons": (random) => ({
      x: series((time) => daily(time) + 0.05 * random.normal()),
      y: series((time) => daily(time - 2 * Math.sin(time / 400)) + 0.05 * random.normal()),
    }),
    "a response that leads a random walk": (random) => {
      const x = wander(random, 1);
      return { x, y: series((time) => (x[time + 1] ?? x[time]) + 0.01 * random.normal()) };
    },
    "a repeating pattern whose phase slips": (random) => {
      const pattern = range(7).map(() => random.normal());
      const x = series((time) => pattern[time % 7]);
      return { x, y: series((time) => pattern[(time + Number(time > 3000)) % 7] + 0.1 * random.normal()) };
    },
    "rows sorted by the response": (random) => {
      const y = series(() => random.normal()).sort();
      return { x: y.map((value) => value + 0.1 * random.normal()), y };
    },
  };

  test.each(Object.keys(TABLES))("no row changes under %s", async (name) => {
    for (const seed of range(3)) expect((await analyseColumns(TABLES[name](new Random(seed)))).changed).toEqual([]);
  });

  test.each(Object.keys(TABLES))("scattered mismatches make no run under %s", async (name) => {
    const random = new Random(7);
    const { x, y } = TABLES[name](random);
    const holds = shuffleSome(ROWS, 0.05, random);
    const result = await analyseColumns({ x, y: permute(y, holds) });
    expect([result.runs, score(holds, result.sources).broken]).toEqual([[], 0]);
  });

  test("a lag gets a warning", async () => {
    const { warnings } = await analyseColumns(TABLES["a daily cycle whose response lags"](new Random(1)));
    expect(warnings.find(({ code }) => code === "POSSIBLE_SHIFT")?.message).toContain("the row 3 earlier");
  });

  test.each([1600, ROWS - 1])("a fault that cancels a lag up to row %i does not get the rest shifted", async (end) => {
    const { x, y } = TABLES["a response that leads a random walk"](new Random(1));
    const holds = range(ROWS).map((row) => (row < 1000 || row > end ? row : row === 1000 ? end : row - 1));
    const { sources, codes } = await analyseColumns({ x, y: permute(y, holds) });
    expect(score(holds, sources).broken).toBe(0);
    expect(codes).toContain("POSSIBLE_SHIFT");
  });

  test.each(["autocorrelated noise", "a random walk"])("a true run is repaired under %s", async (name) => {
    const random = new Random(1);
    const { x, y } = TABLES[name](random);
    const holds = pasted({ dropped: [1000], inserted: [1600] })(ROWS, random);
    const result = await analyseColumns({
      x,
      y: permute(
        y,
        holds.map((held, row) => (held < ROWS ? held : row)),
      ),
    });
    const { fixed, broken } = score(holds, result.sources);
    expect(fixed).toBeGreaterThan(570);
    expect(broken).toBe(0);
  });
});

// From NOAA, as shipped in vega-datasets. In each, some stretch fits better at an offset than where it stands.
describe("no row changes in a right table that sorting has", () => {
  test.each([
    ["woven into a lag that comes and goes", "seattle-weather-hourly-normals", "pressure y, temperature x", "wind"],
    ["made fit at every offset", "weather", "precipitation y, temp_min x0, temp_max x1", "temp_max"],
    ["made fit half as well one row on", "windvectors", "dir y, latitude x0, speed x1", "dirCat"],
  ])("%s", async (_, file, columns, order) => {
    const table = `(SELECT *, row_number() OVER () AS place FROM 'node_modules/vega-datasets/data/${file}.csv')`;
    const rows = await query(`SELECT ${columns} FROM ${table} ORDER BY ${order}, place`);
    const entries = Object.keys(rows[0]).map((name) => [name, Float64Array.from(rows, (row) => row[name])]);
    const { changed, causes } = await analyseColumns(Object.fromEntries(entries));
    expect([changed, causes]).toEqual([[], []]);
  });
});

describe("a shift that may be a true lag", () => {
  const random = new Random(1);
  const x = Float64Array.from(range(1000), (row) => Math.sin(row / 15) + 0.1 * random.normal());
  const columns = { x, y: x.map((_, row) => x[(row + 997) % 1000] + 0.01 * random.normal()) };
  const ruled = async (ruling: "accept" | "keep") => {
    const [{ key = "" }] = (await analyseColumns(columns)).causes;
    return analyseColumns(columns, {}, undefined, { rulings: { [key]: ruling } });
  };

  test("is left, and lowers its rows' confidence", async () => {
    const { causes, changed, confidences } = await analyseColumns(columns);
    expect([causes, changed]).toMatchObject([[{ code: "POSSIBLE_SHIFT", repaired: false }], []]);
    expect(confidences.filter((confidence) => confidence > 0.5).length).toBeLessThan(10);
  });

  test.each([0.6, 1])("is reported at one row too, in a series of memory %d", async (memory) => {
    const series = new Float64Array(1001);
    for (let row = 1; row <= 1000; row++) series[row] = memory * series[row - 1] + random.normal();
    const y = series.slice(1).map((value) => value + 0.01 * random.normal());
    const { codes, changed } = await analyseColumns({ x: series.slice(0, 1000), y });
    expect([codes.includes("POSSIBLE_SHIFT"), changed]).toEqual([true, []]);
  });

  test("is repaired once a person accepts it", async () => {
    const { causes, sources, codes } = await ruled("accept");
    expect([causes[0].repaired, codes.includes("POSSIBLE_SHIFT")]).toEqual([true, false]);
    expect(sources.filter((source, row) => source === row + 3).length).toBeGreaterThan(980);
  });

  test("casts no doubt once a person says that the rows are right", async () => {
    const { causes, changed, counts } = await ruled("keep");
    expect([causes, changed]).toEqual([[], []]);
    expect(counts.kept).toBeGreaterThan(990);
  });
});
