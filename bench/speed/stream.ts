// A saved model at work: an endless stream through a window, and a warm call on a small batch.
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { type RecordBatch, Table, tableFromIPC, tableToIPC } from "apache-arrow";
import { fit, readBatches, repairStream, repairTable, type SavedModel } from "../../src/index.js";
import { literal } from "../../test/support/duckdb.js";
import { withDuckDb } from "../data/duckdb.js";
import { PAYMENTS, writePayments } from "../data/payments.js";
import type { Benchmark } from "../harness/benchmark.js";
import { percent, printTable, type Row } from "../harness/markdown.js";
import { median, timed } from "../harness/measure.js";

const WINDOW = 10_000;
const BATCH_ROWS = 10_000;
/** The stream repeats this many rows. */
const CYCLE_ROWS = 100_000;
const CALLS = 200;

/** In every hundred rows, two pairs trade records. */
const DONOR = "id + CASE id % 100 WHEN 3 THEN 90 WHEN 93 THEN -90 WHEN 40 THEN 1 WHEN 41 THEN -1 ELSE 0 END";

const noise = (purpose: string) => `((hash(i || '${purpose}') % 10000) / 10000)`;

/** Each has two tables whose `id` and `owner` count from 0. */
const CASES = {
  "Named model, 3 predictors and 2 responses": {
    options: { response: "fare,billed", predictors: "km,minutes,zone", carry: "owner" },
    tables: async () => `
      CREATE TABLE l AS SELECT i AS id, 30 * ${noise("km")} AS km, 60 * ${noise("minutes")} AS minutes,
        'zone ' || hash(i) % 5 AS zone FROM range(${CYCLE_ROWS}) t(i);
      CREATE TABLE r AS SELECT id AS owner, 3 + 2 * km + 0.2 * ${noise("fare")} AS fare,
        minutes + 0.2 * ${noise("billed")} AS billed FROM (SELECT *, id AS i FROM l);`,
  },
  "`--right` on names, towns, dates and amounts": {
    options: PAYMENTS,
    tables: async (folder: string) => `
      CREATE TABLE clean AS SELECT row_number() OVER (ORDER BY id) - 1 AS k, * EXCLUDE (id, owner)
        FROM ${literal(await writePayments(join(folder, "payments.parquet"), 1.2 * CYCLE_ROWS))} WHERE id = owner
        ORDER BY id LIMIT ${CYCLE_ROWS};
      CREATE TABLE l AS SELECT k AS id, payer, town, sent_on, amount FROM clean;
      CREATE TABLE r AS SELECT k AS owner, COLUMNS('^bank_') FROM clean;`,
  },
};

export const stream: Benchmark = async ({ small, folder }) => {
  const rows = small ? 3 * CYCLE_ROWS : 1e7;
  const [streams, calls]: Row[][] = [[], []];
  for (const [name, { options, tables }] of Object.entries(CASES)) {
    const input = join(folder, "joined.parquet");
    const sql = `${await tables(folder)} COPY (FROM l JOIN r ON owner = ${DONOR} ORDER BY id) TO ${literal(input)}`;
    await withDuckDb((db) => db.run(sql));
    const model = await fit({ ...options, input });
    const table = new Table(await readBatches(input).toArray());
    streams.push({ Model: name, ...(await endless(table, model, rows)) });
    calls.push({ Model: name, ...(await warmCalls(table, model)) });
  }
  const caption = `\`repairStream\` on ${rows.toLocaleString("en")} rows in Arrow batches of 10,000, with a window of 10,000 and 4% mislinked. Memory is the resident peak.`;
  printTable("An endless stream", caption, streams);
  printTable(
    "A warm call",
    `100 rows with a saved model. Milliseconds: the median of ${CALLS} calls, and the slowest.`,
    calls,
  );
};

async function endless(table: Table, model: SavedModel, rows: number): Promise<Row> {
  const pieces = Array.from({ length: CYCLE_ROWS / BATCH_ROWS }, (_, k) =>
    tableToIPC(copyOf(table, k * BATCH_ROWS, BATCH_ROWS)),
  );
  // In fresh memory, so that a batch that is kept shows.
  function* batches() {
    for (let k = 0; k < rows / BATCH_ROWS; k++) yield* tableFromIPC(pieces[k % pieces.length].slice()).batches;
  }
  const peaks = [0, 0];
  let [done, wrong] = [0, 0];
  const { seconds } = await timed(() =>
    pipeline(batches, repairStream({ model, window: WINDOW }), async (output: AsyncIterable<RecordBatch>) => {
      for await (const batch of output) {
        const [ids, owners] = ["id", "owner"].map((name): BigInt64Array => batch.getChild(name)?.toArray());
        for (let row = 0; row < batch.numRows; row++) if (ids[row] !== owners[row]) wrong++;
        const phase = Number(done >= rows / 10);
        peaks[phase] = Math.max(peaks[phase], process.memoryUsage.rss() / 1e6);
        done += batch.numRows;
      }
    }),
  );
  return {
    "Rows a second": rows / seconds,
    "MB, first tenth": peaks[0],
    "MB, the rest": peaks[1],
    "Wrong rows left": percent(wrong / done),
  };
}

async function warmCalls(table: Table, model: SavedModel): Promise<Row> {
  const batches = Array.from({ length: 2 * CALLS }, (_, k) => copyOf(table, 100 * k, 100));
  const objects = batches.map((batch) => batch.toArray().map((row) => row.toJSON()));
  const ways = {
    "`repairTable`": (k: number) => repairTable(batches[k], { model }),
    "`repairStream`, row objects": (k: number) =>
      pipeline(objects[k], repairStream({ model }), async (output: AsyncIterable<object>) => {
        for await (const _ of output);
      }),
  };
  const result: Row = {};
  for (const [name, call] of Object.entries(ways)) {
    const times: number[] = [];
    for (let k = 0; k < batches.length; k++) {
      const started = performance.now();
      await call(k);
      times.push(performance.now() - started);
    }
    // The first half warms up.
    const warm = times.slice(CALLS);
    result[name] = `${median(warm).toFixed(1)} (${Math.max(...warm).toFixed(1)})`;
  }
  return result;
}

const copyOf = (table: Table, start: number, count: number) =>
  tableFromIPC(tableToIPC(table.slice(start, start + count)));
