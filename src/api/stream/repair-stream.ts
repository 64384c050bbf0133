import type { Transform } from "node:stream";
import { BatchBacklog } from "../../../connectors/arrow/backlog.js";
import { isBatch } from "../../../connectors/arrow/batch.js";
import { RowBacklog } from "../../../connectors/rows/backlog.js";
import { UnshuffleError } from "../../base/errors.js";
import { settle } from "../../base/option-rules.js";
import { namesSides, RUN, type StreamOptions, type TableOptions } from "../../base/options.js";
import { noSidesNamed } from "../../columns/suggest-sides.js";
import type { Executor } from "../../exec/executor.js";
import { SHORT_ROWS, withExecutor } from "../../exec/with-executor.js";
import { Stage, type StagePorts } from "../../io/stage.js";
import { analyseInBackground } from "../../method/analyse/in-background.js";
import type { Report } from "../../report/report.js";
import type { Backlog } from "../../table/backlog.js";
import type { Rewrite } from "../../table/source.js";
import { refuseTakenNames } from "../audit-columns.js";
import { checkColumns, runFlow } from "../flow.js";
import { columnsOfModel, withModelLoaded } from "../model/apply.js";
import { type Records, withRecords } from "../records.js";
import { withdrawReports, withReports } from "../report-files.js";
import { Stopwatch } from "../stopwatch.js";
import { hasWindow, pump } from "../window/pump.js";
import type { WindowOptions } from "../window/window.js";
import { BatchStore } from "./batch-store.js";
import { lookAhead } from "./look-ahead.js";
import { RowStore } from "./row-store.js";
import type { Store } from "./store.js";
import type { RepairStream } from "./types.js";

/**
 * A stage for `stream.pipeline` that takes Arrow record batches or row objects, and emits the same kind. With a `model`
 * and a `window`, rows come out as others come in. Otherwise the last row may hold the first one's record, so nothing
 * comes out until all is in; beyond `memoryBudget` it waits on disk.
 * `repairStream<Order>(options)` types what comes out; give the `prefix` as a second type argument if you set one.
 */
export function repairStream<Item extends object = never, Prefix extends string = "link_">(
  given: StreamOptions,
): RepairStream<Item, Prefix> {
  const options = withModelLoaded(given);
  if (!namesSides(options)) throw noSidesNamed();
  const { signal } = settle(RUN, options);
  const work = hasWindow(options) ? inWindow.bind(null, options) : asWhole.bind(null, options);
  const stage: Transform = new Stage(signal, (ports) => work(given, ports, stage));
  return stage as RepairStream<Item, Prefix>;
}

/** `given` still has the path of the model, which no report may replace. */
async function inWindow(
  options: WindowOptions,
  given: TableOptions,
  ports: StagePorts,
  stage: Transform,
): Promise<void> {
  const stopwatch = new Stopwatch();
  const backlogFor = (first: unknown): Backlog<object> =>
    isBatch(first) ? new BatchBacklog(first.schema) : new RowBacklog();
  const report = await withReports(given, async (writeReports) => {
    const report = (await pump(ports, backlogFor, options, stage)).report(stopwatch.timings());
    await writeReports({ report });
    return report;
  });
  announce(report, options, ports, stage);
}

async function asWhole(options: TableOptions, given: TableOptions, all: StagePorts, stage: Transform): Promise<void> {
  const mayBeShort = options.model && !options.records;
  const { ports, isShort } = mayBeShort ? await lookAhead(all, SHORT_ROWS) : { ports: all, isShort: false };
  const run = async (executor: Executor, records?: Records) => {
    const { source, change, report } = await withReports(given, async (writeReports) => {
      const stopwatch = new Stopwatch();
      const source = await storeAll(ports, options, executor, records);
      const keepReplaced = (change: Rewrite) => source.replaced(change);
      const subject = { source, records, keepReplaced, stopwatch, writeReports, analyse: analyseInBackground };
      return { source, ...(await runFlow(subject, options, executor)) };
    });
    announce(report, options, ports, stage);
    for await (const items of source.rewritten(change)) await ports.send(items);
  };
  const running = { ...options, signal: ports.signal, spareCaller: true, isShort };
  return withExecutor(running, (executor) => withRecords(running, (records) => run(executor, records)));
}

/** A listener that refuses the table keeps the report files, which say why. Any later failure withdraws them. */
function announce(report: Report, options: TableOptions, ports: StagePorts, stage: Transform): void {
  stage.emit("report", report);
  ports.onFailure(() => withdrawReports(options));
}

async function storeAll(
  ports: StagePorts,
  options: TableOptions,
  executor: Executor,
  records?: Records,
): Promise<Store> {
  let store: Store | undefined;
  await ports.receive((item) => {
    store ??= storeFor(item, options, executor, records);
    return store.add(item);
  });
  // No row has shown the columns, so they are taken to be those of the model.
  if (!store && options.model) store = new RowStore(executor, columnsOfModel(options));
  if (!store) throw new UnshuffleError("TOO_FEW_ROWS", "The stream ended with no rows. Check the stage before it.");
  await store.seal();
  refuseTakenNames(store.columnNames, options);
  return store;
}

function storeFor(first: unknown, options: TableOptions, executor: Executor, records?: Records): Store {
  if (!isBatch(first)) return new RowStore(executor);
  const store = new BatchStore(first.schema, executor);
  // A batch names all the columns, so a slip in the options need not wait for the whole stream.
  checkColumns(store.columnNames, options, records);
  refuseTakenNames(store.columnNames, options);
  return store;
}
