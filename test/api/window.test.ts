import { once } from "node:events";
import { readFileSync } from "node:fs";
import { PassThrough, Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { type RecordBatch, Table, tableFromJSON } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import {
  type Audited,
  type Report,
  repair,
  repairStream,
  type StreamOptions,
  undo,
  type Warning,
} from "../../src/index.js";
import { copyTo, literal, rowsOf } from "../support/duckdb.js";
import { testFolder } from "../support/folders.js";
import { csvOf, mislinked } from "../support/orders.js";
import { dealt, type Ride, rideModel, rides, swapped } from "../support/rides.js";
import { range, shuffleSome } from "../support/simulate.js";

const through = (rows: readonly object[], options: StreamOptions) =>
  Readable.from(rows).pipe(repairStream<Ride>(options)).toArray();

describe.each(["named", "learned"] as const)("with a %s model, a window", (kind) => {
  test("moves records across the borders of batches, as it does between rows", async () => {
    const options = { model: await rideModel(kind), window: 100 };
    const rows = swapped(rides(1000), 30, 74);
    const table = tableFromJSON(rows);
    const batches = range(143).flatMap((k) => table.slice(7 * k, 7 * k + 7).batches);
    const repaired: RecordBatch[] = await Readable.from(batches).pipe(repairStream(options)).toArray();
    const fromRows = await through(rows, options);
    expect(mislinked(fromRows)).toEqual([]);
    const plain = new Table(repaired)
      .toArray()
      .map((row) => ({ ...row, link_source_row: Number(row.link_source_row) }));
    expect(plain).toEqual(fromRows);
  });

  test.each([1, 2, 7, 50])(
    "of %i loses no record and moves none further, however the rows are dealt",
    async (window) => {
      const random = new Random(window);
      const far = shuffleSome(300, 0.1, random);
      const near = range(30).flatMap((k) =>
        random.shuffle(range(10)).map((row, place) => 10 * k + (k % 2 ? row : place)),
      );
      const rows = dealt(rides(300), (row) => far[near[row]]);
      const reports: Report[] = [];
      const stage = repairStream<Ride>({ model: await rideModel(kind), window, minConfidence: window % 2 ? 0 : 0.9 });
      const repaired = await Readable.from(rows)
        .pipe(stage.on("report", (report) => reports.push(report)))
        .toArray();
      const sources = repaired.map((row) => Number(row.link_source_row));
      expect(sources.toSorted((a, b) => a - b)).toEqual(range(300));
      expect(sources.filter((source, row) => Math.abs(source - row) > window)).toEqual([]);
      expect(repaired).toMatchObject(dealt(rows, (row) => sources[row]));
      expect(reports).toMatchObject([
        { rows: 300, counts: { rematched: repaired.filter((row) => row.link_status === "rematched").length } },
      ]);
    },
  );
});

describe("a window", () => {
  test("sees a whole window ahead of a row that lacks its record", async () => {
    const rows = swapped(rides(600), 170, 100);
    expect(mislinked(await through(rows, { model: await rideModel("learned"), window: 100 }))).toEqual([]);
  });

  test("sends rows and counts before the end, and takes no more in than its reader takes out", async () => {
    let made = 0;
    function* endless() {
      for (const some = rides(100); ; made++) yield some[made % 100];
    }
    const counts: number[] = [];
    const stage = repairStream<Ride>({ model: await rideModel("named"), window: 40 }).on("counts", ({ kept }) =>
      counts.push(kept),
    );
    const source = Readable.from(endless(), { highWaterMark: 1 });
    let taken = 0;
    for await (const row of source.pipe(stage)) {
      expect(row.link_source_row).toBe(taken);
      if (++taken < 200) continue;
      await sleep(100);
      break;
    }
    source.destroy();
    expect(made).toBeLessThan(200 + 2 * 41 + 4);
    expect(counts.slice(0, 3)).toEqual([41, 82, 123]);
  });

  test("flushes a quiet source after maxDelay, and only then", async () => {
    const model = await rideModel("named");
    const [hasty, patient] = [20, undefined].map((maxDelay) => repairStream<Ride>({ model, window: 1000, maxDelay }));
    const [source, early]: [PassThrough, Audited<Ride>[]] = [new PassThrough({ objectMode: true }), []];
    source.pipe(hasty);
    source.pipe(patient).on("data", (row) => early.push(row));
    const output = hasty[Symbol.asyncIterator]();
    const rows = swapped(rides(20), 10, 4);
    for (const burst of [rows.slice(0, 10), rows.slice(10)]) {
      for (const row of burst) source.write(row);
      for (const { id } of burst) expect((await output.next()).value).toMatchObject({ id, receipt: `r${id}` });
    }
    expect(early).toEqual([]);
    source.end();
    await once(patient, "end");
    expect([early.length, (await output.next()).done]).toEqual([20, true]);
  });

  test("keeps to maxMoves over the whole stream", async () => {
    const repaired = await through(swapped(rides(500), 20, 7), {
      model: await rideModel("named"),
      window: 30,
      maxMoves: 9,
    });
    expect(repaired.filter((row) => row.link_source_row !== row.id)).toHaveLength(8);
  });

  test("tells of drift once, as it begins", async () => {
    const warnings: Warning[] = [];
    const rows = rides(1200).map((row) => (row.id < 600 ? row : { ...row, fare: 100 * row.fare }));
    const repaired = await through(rows, {
      model: await rideModel("named"),
      window: 100,
      onWarning: (it) => warnings.push(it),
    });
    expect(warnings.filter(({ code }) => code === "DRIFT")).toMatchObject([
      { message: expect.stringMatching(/^"fare"/) },
    ]);
    expect(mislinked(repaired)).toEqual([]);
  });

  test("takes a stream with no rows, and passes an empty batch's schema on", async () => {
    const options = { model: await rideModel("learned"), window: 10 };
    expect(await through([], options)).toEqual([]);
    const [batch] = await Readable.from([tableFromJSON(rides(1)).batches[0].slice(0, 0)])
      .pipe(repairStream(options))
      .toArray();
    expect([batch.numRows, batch.schema.names.at(-1)]).toEqual([0, "link_confidence"]);
  });

  test("refuses what it cannot do", async () => {
    const model = await rideModel("named");
    expect(() => repairStream({ right: "fare", window: 10 })).toThrow(/window needs the option model/);
    expect(() => repairStream({ model, maxDelay: 10 })).toThrow(/maxDelay needs the option window/);
    expect(() => repairStream({ model, window: 10, html: "a.html" })).toThrow(/html needs the whole table/);
    await expect(
      through(
        rides(5).map(({ km, ...row }) => row),
        { model, window: 10 },
      ),
    ).rejects.toThrow(/needs a column "km"/);
  });

  test.each([
    ["csv", "csv"],
    ["jsonl", "jsonl"],
    ["parquet", "parquet"],
    ["csv", "parquet"],
  ])("repairs a %s file into %s, and undo takes that back", async (from, to) => {
    const at = testFolder({ "rides.csv": csvOf(swapped(rides(400), 25, 11)) });
    const input = await copyTo(at(`in.${from}`), `FROM ${literal(at("rides.csv"))}`);
    const [output, report] = [at(`out.${to}`), at("report.json")];
    await repair({ input, output, report, model: await rideModel("named"), window: 50 });
    expect(mislinked((await rowsOf(output)).map((row) => ({ ...row, id: Number(row.id) })))).toEqual([]);
    await undo({ input: output, output: at(`back.${to}`), report });
    expect(await rowsOf(at(`back.${to}`))).toEqual(await rowsOf(input));
    if (to !== "parquet") expect(readFileSync(at(`back.${to}`), "utf8")).toBe(readFileSync(input, "utf8"));
  });
});
