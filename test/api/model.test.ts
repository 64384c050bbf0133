import { readFileSync, writeFileSync } from "node:fs";
import { Readable } from "node:stream";
import { Ajv } from "ajv";
import { Table, tableFromJSON } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { check, fit, type Report, repair, repairStream, repairTable, type TableOptions } from "../../src/index.js";
import { rowsOf } from "../support/duckdb.js";
import { filesIn, testFolder } from "../support/folders.js";
import { csvOf, mislinked } from "../support/orders.js";
import { dealt, fitRides, RIDE_MODELS, type Ride, rideModel, rides, swapped } from "../support/rides.js";
import { range } from "../support/simulate.js";

async function repaired(rows: readonly object[], options: TableOptions) {
  const reports: Report[] = [];
  const stage = repairStream<Ride>(options).on("report", (report) => reports.push(report));
  return { rows: await Readable.from(rows).pipe(stage).toArray(), report: reports[0] };
}

const driftIn = ({ warnings }: Report) => warnings.filter(({ code }) => code === "DRIFT").map(({ message }) => message);

describe.each(["named", "learned"] as const)("a %s model", (kind) => {
  test("gives the same result from memory, from its file, and from a store that reorders keys", async () => {
    const batch = swapped(rides(200), 20, 7);
    const at = testFolder({ "history.csv": csvOf(swapped(rides(1000, 5), 50, 9)) });
    const model = await fit({ input: at("history.csv"), output: at("model.json"), ...RIDE_MODELS[kind] });
    const reversed = (_: string, value: unknown) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
    const stored = JSON.parse(readFileSync(at("model.json"), "utf8"), reversed);
    const { rows } = await repaired(batch, { model });
    expect(mislinked(rows)).toEqual([]);
    for (const other of [at("model.json"), stored])
      expect((await repaired(batch, { model: other })).rows).toEqual(rows);
  });

  test("fits its schema", async () => {
    const schema = JSON.parse(readFileSync("src/api/model/model.schema.json", "utf8"));
    const [validate, model] = [new Ajv({ allowUnionTypes: true }).compile(schema), await rideModel(kind)];
    expect(validate(model) || validate.errors).toBe(true);
    expect(validate({ ...model, parameters: { ...model.parameters, model: {} } })).toBe(false);
  });

  test("repairs its own table as the run that fitted it does", async () => {
    const history = swapped(rides(2000, 99), 50, 37);
    const [direct, saved] = [
      await repaired(history, RIDE_MODELS[kind]),
      await repaired(history, { model: await rideModel(kind) }),
    ];
    expect(saved.rows.map((row) => row.link_source_row)).toEqual(direct.rows.map((row) => row.link_source_row));
  });

  test.each([0, 1, 2])("takes a batch of %i rows, as objects, as a table and as a file", async (count) => {
    const [model, batch] = [await rideModel(kind), rides(count)];
    const kept = batch.map(() => "kept");
    expect((await repaired(batch, { model })).rows.map((row) => row.link_status)).toEqual(kept);

    const whole = tableFromJSON(rides(2));
    const { table } = await repairTable(count > 0 ? whole.slice(0, count) : new Table(whole.schema), { model });
    expect([...(table.getChild("link_status") ?? [null])]).toEqual(kept);

    const at = testFolder({
      "in.csv": `${csvOf(rides(2))
        .split("\n", count + 1)
        .join("\n")}\n`,
    });
    const outputs = { output: at("out.csv"), report: at("r.json"), html: at("r.html"), review: at("r.csv") };
    expect(await repair({ input: at("in.csv"), model, ...outputs })).toMatchObject({
      rows: count,
      counts: { kept: count },
    });
    expect(await rowsOf(at("out.csv"))).toHaveLength(count);
    expect(await check({ input: at("in.csv"), model })).toMatchObject({ check: { passed: true } });
  });

  test("in batches of 10 fixes 90% of what one run with blocks does, and breaks no more", async () => {
    const random = new Random(3);
    const holders = range(150).flatMap((batch) => {
      const [own, places] = [
        range(10).map((k) => 10 * batch + k),
        random.shuffle(range(10)).slice(0, [0, 0, 0, 2, 2, 3][batch % 6]),
      ];
      return own.map((row, k) => (places.includes(k) ? own[places[(places.indexOf(k) + 1) % places.length]] : row));
    });
    const rows = dealt(rides(1500), (row) => holders[row]).map((row) => ({ ...row, batch: Math.floor(row.id / 10) }));
    const model = await rideModel(kind);
    const batched: Ride[] = [];
    for (let start = 0; start < 1500; start += 10)
      batched.push(...(await repaired(rows.slice(start, start + 10), { model })).rows);
    const whole = await repaired(rows, { ...RIDE_MODELS[kind], block: "batch" });
    const scoreOf = (output: Ride[]) => {
      const [before, after] = [mislinked(rows), mislinked(output)];
      return {
        fixed: before.filter((id) => !after.includes(id)).length,
        broken: after.filter((id) => !before.includes(id)).length,
      };
    };
    expect(scoreOf(whole.rows).fixed).toBeGreaterThan(150);
    expect(scoreOf(batched).fixed).toBeGreaterThanOrEqual(0.9 * scoreOf(whole.rows).fixed);
    expect(scoreOf(batched).broken).toBeLessThanOrEqual(scoreOf(whole.rows).broken);
  });

  test.each([10, 100, 300])("sees and repairs a batch of %i that is wholly wrong", async (count) => {
    const { rows, report } = await repaired(
      dealt(rides(count), (row) => (row + 3) % count),
      { model: await rideModel(kind) },
    );
    expect(report.mismatchRate).toBeGreaterThan(0.95);
    expect(driftIn(report)).toEqual([]);
    expect(mislinked(rows).length).toBeLessThanOrEqual(0.1 * count);
  });

  test("finds its columns by name, whatever their order and spelling as text", async () => {
    const [model, batch] = [await rideModel(kind), swapped(rides(30), 10, 4)];
    const spelt = batch.map((row) =>
      Object.fromEntries(
        Object.entries(row)
          .map(([name, value]) => [name, String(value)])
          .reverse(),
      ),
    );
    const audit = async (rows: object[]) =>
      (await repaired(rows, { model })).rows.map((row) => [row.link_source_row, row.link_confidence]);
    expect(await audit(spelt)).toEqual(await audit(batch));
  });

  test("takes no evidence from an unseen category", async () => {
    const batch = rides(40).map((row) => (row.id % 4 ? row : { ...row, zone: "island", fare: row.fare + 30 }));
    const { rows } = await repaired(batch, { model: await rideModel(kind) });
    expect(rows.filter((row) => row.link_mismatch)).toEqual([]);
  });

  test("keeps records within a block that it was not fitted with", async () => {
    const batch = swapped(rides(40), 10, 4).map((row) => ({ ...row, van: Number(row.id === 1) }));
    expect(mislinked((await repaired(batch, { model: await rideModel(kind), block: "van" })).rows)).toEqual([1, 5]);
  });

  test("does not grow with the rows", async () => {
    const sizeAt = async (count: number) => JSON.stringify(await fitRides(rides(count), RIDE_MODELS[kind])).length;
    expect(await sizeAt(36_000)).toBeLessThan(1.3 * (await sizeAt(18_000)));
  });
});

describe.each(["named", "learned, of numbers"] as const)("in the face of drift, a %s model", (kind) => {
  test.each([
    ["fare", 100, 20],
    ["fare", 1.1, 400],
    ["km", 0.621, 400],
    ["minutes", 60, 5],
    ["billed", 1 / 60, 100],
  ] as const)(
    "names %s when it is %f times what it was, in %i rows, and breaks nothing",
    async (column, factor, count) => {
      const batch = rides(count).map((row) => ({ ...row, [column]: row[column] * factor }));
      const { rows, report } = await repaired(batch, { model: await rideModel(kind) });
      expect(driftIn(report)).toEqual([expect.stringMatching(`^"${column}"`)]);
      expect(rows.filter((row) => row.link_mismatch)).toEqual([]);
    },
  );

  test("raises no alarm over right batches, nor over ones that are wholly wrong", async () => {
    const model = await rideModel(kind);
    for (const seed of range(40)) {
      const [batch, holders] = [rides(8 + seed, seed), new Random(seed).shuffle(range(8 + seed))];
      expect(
        driftIn((await repaired(seed % 2 ? batch : dealt(batch, (row) => holders[row]), { model })).report),
      ).toEqual([]);
    }
  });
});

test("a season that the history lacks is no drift, and a new unit in it still is", async () => {
  const withWeather = (rows: Ride[], from: number, unit = 1) =>
    rows.map((row) => ({ ...row, degrees: unit * (from + 5 * Math.sin(row.id / 40)) }));
  const model = await fitRides(withWeather(rides(1000), 10), RIDE_MODELS.learned);
  expect(driftIn((await repaired(withWeather(rides(20), 25), { model })).report)).toEqual([]);
  expect(driftIn((await repaired(withWeather(rides(20), 25, 10), { model })).report)).toHaveLength(1);
});

test("a column that drifted is named, and the other evidence still repairs", async () => {
  const batch = swapped(rides(60), 10, 4).map((row) => ({ ...row, fare: 100 * row.fare }));
  const { rows, report } = await repaired(batch, { model: await rideModel("learned") });
  expect([driftIn(report), mislinked(rows)]).toEqual([[expect.stringMatching(/^"fare" has changed/)], []]);
});

test("an empty file of JSON Lines is a batch of no rows", async () => {
  const at = testFolder({ "in.jsonl": "" });
  const report = await repair({ input: at("in.jsonl"), output: at("out.jsonl"), model: await rideModel("learned") });
  expect([report.rows, readFileSync(at("out.jsonl"), "utf8")]).toEqual([0, ""]);
});

test("a new column moves if it fits the glob of the fit, and else stays with a warning", async () => {
  const model = await fitRides(rides(300), { ...RIDE_MODELS.named, carry: "pay*,receipt" });
  const batch = swapped(rides(10), 10, 4).map((row) => ({ ...row, pay_note: row.receipt, extra: row.id }));
  const { rows, report } = await repaired(batch, { model });
  expect(rows[1]).toMatchObject({ receipt: "r1", pay_note: "r1", extra: 1 });
  expect(report.warnings).toMatchObject([{ code: "NEW_COLUMN", message: expect.stringContaining('"extra"') }]);
});

test("a model that cannot be used gets a clear error, and nothing is written", async () => {
  const model = await rideModel("named");
  const text = JSON.stringify(model);
  const at = testFolder({
    "in.csv": csvOf(rides(5)),
    "less.csv": csvOf(rides(5).map(({ km, ...row }) => ({ ...row, kms: km }))),
  });
  const cases: [string, object, string, RegExp][] = [
    [text.slice(0, 500), {}, "INVALID_MODEL", /is not a model of unshuffle, or is damaged/],
    ["null", {}, "INVALID_MODEL", /is not a model/],
    [text.replace('"rows":2000', '"rows":2001'), {}, "INVALID_MODEL", /damaged, or was edited/],
    [JSON.stringify({ ...model, formatVersion: 2 }), {}, "INVALID_MODEL", /format version 2.*Upgrade/],
    [text, { model: at("absent.json") }, "INPUT_NOT_FOUND", /no model/],
    [text, { input: at("less.csv") }, "UNKNOWN_COLUMN", /needs a column "km"\. Did you mean "kms"/],
    [text, { response: "fare", predictors: "km" }, "INVALID_OPTION", /response is at odds/],
    [text, { carry: "km" }, "INVALID_OPTION", /"km" on the left/],
    [text, { report: at("model.json"), force: true }, "OUTPUT_EXISTS", /is the input/],
  ];
  for (const [json, options, code, message] of cases) {
    writeFileSync(at("model.json"), json);
    const run = repair({ input: at("in.csv"), output: at("out.csv"), model: at("model.json"), ...options });
    await expect(run).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  }
  expect(filesIn(at())).toEqual(["in.csv", "less.csv", "model.json"]);
});
