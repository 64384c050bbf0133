import { once } from "node:events";
import { createRequire } from "node:module";
import { PassThrough, Readable, Transform, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { makeTable, type RecordBatch, Table, tableFromJSON } from "apache-arrow";
import { describe, expect, test, vi } from "vitest";
import { Random } from "../../src/base/random.js";
import { type Report, readBatches, repairStream, type TableOptions, writeBatches } from "../../src/index.js";
import { exactColumns, randomBatches } from "../support/arrow.js";
import { rowsOf } from "../support/duckdb.js";
import { filesIn, testFolder } from "../support/folders.js";
import { csvOf, mislinked, ORDER_MODEL, orders } from "../support/orders.js";
import { range } from "../support/simulate.js";

type Row = Record<string, unknown>;

async function through<Item = Row>(items: Iterable<unknown> | AsyncIterable<unknown>, options = {}): Promise<Item[]> {
  const repaired: Item[] = [];
  await pipeline(Readable.from(items), repairStream({ ...ORDER_MODEL, ...options }), async (output) => {
    for await (const item of output) repaired.push(item);
  });
  return repaired;
}

const discard = () => new Writable({ objectMode: true, write: (_item, _encoding, done) => done() });

describe("record batches", () => {
  test("go from a file to a file, with one report before the first batch", async () => {
    const rows = orders(500);
    const at = testFolder({ "in.csv": csvOf(rows) });
    const events: (Report | "data")[] = [];
    const stage = repairStream(ORDER_MODEL).on("report", (report) => events.push(report));
    const done = pipeline(readBatches(at("in.csv")), stage, writeBatches(at("out.parquet")));
    stage.once("data", () => events.push("data"));
    await done;
    expect(stage).toBeInstanceOf(Transform);
    expect(events).toMatchObject([{ counts: { rematched: mislinked(rows).length } }, "data"]);
    expect(mislinked(await rowsOf(at("out.parquet")))).toEqual([]);
  });

  test.each(range(6))("keep values of any type, in memory and on disk (seed %i)", async (seed) => {
    const rows = orders(300, seed);
    const extra = new Table(randomBatches(new Random(seed), 4, [100, 1, 199]).batches);
    const input = tableFromJSON(rows).assign(extra);
    const [carried, stays] = [extra.schema.names.slice(0, 2), extra.schema.names.slice(2)].map((names) =>
      names.map(String),
    );
    const options = { carry: ["receipt", ...carried], memoryBudget: seed % 2 ? 0 : undefined };
    const batches = await through<RecordBatch>(input.batches, options);
    const [before, after] = [exactColumns(input.schema, input.batches), exactColumns(batches[0].schema, batches)];
    const holderOf = (id: number) => rows.findIndex(({ receipt }) => receipt === `r${id}`);
    for (const name of stays) expect(after[name]).toEqual(before[name]);
    for (const name of carried) expect(after[name]).toEqual(rows.map(({ id }) => before[name][holderOf(id)]));
  });

  test("are cut when they are large, and lie in no shared memory", async () => {
    const x = Float64Array.from(range(70_000));
    const input = makeTable({ x, y: x.with(1, 69_000).with(69_000, 1) });
    const batches = await through<RecordBatch>(input.batches, { response: "y", predictors: "x", carry: [] });
    expect(batches.length).toBeGreaterThan(1);
    expect(Buffer.from(new Table(batches).getChild("y")?.toArray().buffer).equals(Buffer.from(x.buffer))).toBe(true);
    for (const { values } of batches[0].data.children) expect(values.buffer).toBeInstanceOf(ArrayBuffer);
  });

  test("show a wrong column name before the stream ends", async () => {
    const stage = repairStream({ ...ORDER_MODEL, response: "totl" });
    stage.write(tableFromJSON(orders(10)).batches[0]);
    expect(await once(stage, "error")).toMatchObject([{ code: "UNKNOWN_COLUMN" }]);
  });
});

describe("row objects", () => {
  test.each([undefined, 0])("come back repaired, with a memory budget of %s", async (memoryBudget) => {
    const rows = orders(9000);
    const repaired = await through(rows, { memoryBudget });
    const holders = new Map(rows.map(({ receipt }, row) => [receipt, row]));
    const expected = rows.map(({ id, items, weight }) => {
      const source = holders.get(`r${id}`) as number;
      return {
        ...{ id, items, weight, total: rows[source].total, receipt: `r${id}` },
        ...{ link_mismatch: source !== id, link_status: source === id ? "kept" : "rematched" },
        ...{ link_source_row: source, link_mismatch_prob: null, link_confidence: null },
      };
    });
    expect(JSON.stringify(repaired)).toBe(JSON.stringify(expected));
    expect(rows).toEqual(orders(9000));
  });

  test("keep any value, and a missing key stays missing", async () => {
    class Money {
      constructor(readonly cents: number) {}
    }
    const extras = (k: number): Row[] => [
      { extra: Buffer.from([k % 256]) },
      { extra: [new Date(k), { big: BigInt(k) << 70n }] },
      { extra: k < 100 ? new Money(k) : undefined },
      {},
    ];
    const extraOf = (k: number) => extras(k)[k % 4];
    const rows = orders(5000).map((row) => ({ ...row, ...extraOf(Number(row.receipt.slice(1))) }));
    const repaired = await through(rows, { carry: "receipt,extra", memoryBudget: 0 });
    const found = repaired.map((row) => ("extra" in row ? { extra: row.extra } : {}));
    expect(found).toStrictEqual(range(5000).map(extraOf));
  });

  test("may be one object that the producer fills again", async () => {
    const stage = repairStream(ORDER_MODEL);
    const row = {};
    for (const order of orders(100)) await new Promise((done) => stage.write(Object.assign(row, order), done));
    const repaired = await stage.end().toArray();
    expect([repaired.map(({ id }) => id), mislinked(repaired)]).toEqual([range(100), []]);
  });

  test("model text and booleans as categories, dates and big integers as numbers, and skip gaps", async () => {
    const rows = range(40).map((k) => ({ zone: "ab"[k % 2], night: k % 3 === 0, at: new Date(k * k), n: BigInt(k) }));
    const totals = rows.map((row, k) => 1000 * (k % 2) + 500 * Number(row.night) + k * k + 7 * k);
    const input = rows.map((row, k) => ({ ...row, total: k === 5 ? null : totals[{ 1: 8, 8: 1 }[k] ?? k] }));
    const repaired = await through(input, { predictors: "zone,night,at,n", carry: [] });
    expect(repaired.map(({ total }) => total)).toEqual(totals.with(5, null as never));
    expect(repaired[5].link_status).toBe("skipped");
  });

  test("may come from parquetjs-lite", async () => {
    const { ParquetSchema, ParquetWriter, ParquetReader } = createRequire(import.meta.url)("parquetjs-lite");
    const path = testFolder()("orders.parquet");
    const schema = new ParquetSchema({
      ...{ id: { type: "INT64" }, items: { type: "INT64" }, weight: { type: "DOUBLE" } },
      ...{ total: { type: "DOUBLE" }, receipt: { type: "UTF8" }, note: { type: "UTF8", optional: true } },
    });
    const writer = await ParquetWriter.openFile(schema, path);
    for (const row of orders(300)) await writer.appendRow({ ...row, note: row.receipt.match(/.*7$/)?.[0] });
    await writer.close();
    const reader = await ParquetReader.openFile(path);
    async function* rows() {
      const cursor = reader.getCursor();
      for (let row = await cursor.next(); row; row = await cursor.next()) yield row;
    }
    const repaired = await through(rows(), { carry: "receipt,note" }).finally(() => reader.close());
    expect(mislinked(repaired)).toEqual([]);
    expect(repaired.map(({ note }) => note ?? null)).toEqual(range(300).map((id) => (id % 10 === 7 ? `r${id}` : null)));
  });
});

describe("as a stream, the stage", () => {
  test("waits for a slow reader", async () => {
    const stage = Readable.from(orders(3000)).pipe(repairStream(ORDER_MODEL));
    await once(stage, "readable");
    await sleep(50);
    expect(stage.readableLength).toBe(1);
    expect(await stage.toArray()).toHaveLength(3000);
  });

  test("spills beyond its budget, and only then", async () => {
    vi.stubEnv("TMPDIR", testFolder()("absent"));
    const [within, beyond] = await Promise.allSettled([{}, { memoryBudget: 100 }].map((it) => through(orders(99), it)));
    vi.unstubAllEnvs();
    expect([within, beyond]).toMatchObject([{ status: "fulfilled" }, { reason: { code: "IO_FAILED" } }]);
  });

  test.each(["waiting for input", "reading", "report", "writing"])("stops on its signal while %s", async (moment) => {
    const abort = new AbortController();
    const abortAt = (now: string) => now === moment && abort.abort();
    const stage = repairStream({ ...ORDER_MODEL, signal: abort.signal, onProgress: ({ stage }) => abortAt(stage) });
    stage.on("report", () => abortAt("report"));
    const source = moment === "waiting for input" ? new PassThrough() : Readable.from(orders(500));
    const done = pipeline(source, stage, discard());
    abortAt("waiting for input");
    await expect(done).rejects.toMatchObject({ code: "ABORTED" });
    expect(source.destroyed).toBe(true);
  });

  test("closes and leaves nothing when the source, the sink or the pipeline's signal ends the run", async () => {
    const failure = new Error("elsewhere");
    async function* failing() {
      yield* orders(100);
      throw failure;
    }
    const refusing = new Writable({ objectMode: true, write: (_item, _encoding, done) => done(failure) });
    const endless = new PassThrough({ objectMode: true });
    endless.write(orders(1)[0]);
    const at = testFolder();
    const stages = [at("a.json"), at("b.json"), at("c.json")].map((report) => repairStream({ ...ORDER_MODEL, report }));
    const closed = Promise.all(stages.map((stage) => new Promise((done) => stage.on("close", done))));
    const results = await Promise.allSettled([
      pipeline(failing, stages[0], discard()),
      pipeline(orders(100), stages[1], refusing),
      pipeline(endless, stages[2], discard(), { signal: AbortSignal.timeout(50) }),
    ]);
    await closed;
    expect(results).toMatchObject([{ reason: failure }, { reason: failure }, { reason: { name: "AbortError" } }]);
    expect(filesIn(at())).toEqual([]);
  });

  const late = (_: unknown, __: unknown, done: (error?: Error) => void) => setTimeout(done, 20, new Error("late"));
  test.each([
    ["on the last item", () => new Writable({ objectMode: true, write: late })],
    [
      "as it ends",
      () => new Writable({ objectMode: true, write: (_, __, done) => done(), final: (done) => late(0, 0, done) }),
    ],
    [
      "in a loop",
      () => async (items: AsyncIterable<unknown>) => {
        for await (const _ of items) await sleep(20).then(() => Promise.reject(new Error("late")));
      },
    ],
  ])("leaves no report when its sink fails %s", async (_, sink) => {
    const at = testFolder();
    const stage = repairStream({ ...ORDER_MODEL, report: at("report.json"), review: at("review.csv") });
    await expect(pipeline(tableFromJSON(orders(99)).batches, stage, sink() as Writable)).rejects.toThrow("late");
    expect(filesIn(at())).toEqual([]);
  });

  test("keeps its report when all goes well, and when a listener refuses the table", async () => {
    const at = testFolder();
    await through(orders(99), { report: at("a.json") });
    await pipeline(orders(99), repairStream({ ...ORDER_MODEL, report: at("b.json") }), discard());
    const refusing = repairStream({ ...ORDER_MODEL, report: at("c.json") }).on("report", () => {
      throw new Error("too many");
    });
    await expect(pipeline(orders(99), refusing, discard())).rejects.toThrow("too many");
    expect(filesIn(at())).toEqual(["a.json", "b.json", "c.json"]);
  });

  test("emits nothing if a report listener throws", async () => {
    const stage = repairStream(ORDER_MODEL).on("report", () => {
      throw new Error("too many");
    });
    const write = vi.fn();
    await expect(pipeline(orders(99), stage, new Writable({ objectMode: true, write }))).rejects.toThrow("too many");
    expect(write).not.toHaveBeenCalled();
  });

  test("refuses bad options at once", () => {
    expect(() => repairStream({ response: "y" } as TableOptions)).toThrow(/predictors is missing/);
  });

  const [batch] = tableFromJSON(orders(20)).batches;
  test.each([
    ["TOO_FEW_ROWS", /no rows/, []],
    ["UNSUPPORTED_INPUT", /Item 0/, [Buffer.from("a,b")]],
    ["UNSUPPORTED_INPUT", /Item 20/, [...orders(20), batch]],
    ["UNSUPPORTED_INPUT", /row 20/, [batch, ...orders(20)]],
    ["SCHEMA_CONFLICT", /row 20/, [batch, makeTable({ id: new Int8Array(3) }).batches[0]]],
    ["COLUMN_TYPE", /Row 1 holds 'n\/a' in "weight"/, [{}, { weight: "n/a" }, ...orders(20)]],
    ["COLUMN_EXISTS", /link_status/, [...orders(20), { link_status: 1 }]],
  ])("fails with %s %s", async (code, message, items) => {
    await expect(through(items)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });
});

test("an object that no known driver makes is refused, with row and column", async () => {
  const rows = orders(20).map((row) => ({ ...row, weight: { scale: 2, value: 50n } }));
  await expect(through(rows, {})).rejects.toThrow(/Row 0 .* in "weight", which is neither a number nor a category/);
});
