import type { Transform } from "node:stream";
import { UnshuffleError } from "../../base/errors.js";
import { settingsOf } from "../../columns/settings.js";
import type { Executor } from "../../exec/executor.js";
import { checkRunOptions, withExecutor } from "../../exec/with-executor.js";
import { analyseInBackground } from "../../method/in-background.js";
import type { Report } from "../../report/report.js";
import { checkColumns, judge } from "../judge.js";
import type { TableOptions } from "../table-options.js";
import { BatchStore, isBatch } from "./batch-store.js";
import { RowStore } from "./row-store.js";
import { Stage, type StagePorts } from "./stage.js";
import type { Store } from "./store.js";

interface ReportEvents {
  /** Fires once, after the last item has gone in and before the first comes out. */
  on(event: "report", listener: (report: Report) => void): RepairStream;
  once(event: "report", listener: (report: Report) => void): RepairStream;
}

export type RepairStream = ReportEvents & Transform;

/**
 * A stage for `stream.pipeline` that takes Arrow record batches or row objects, and emits the same kind. The last
 * row may hold the first one's record, so nothing comes out until all is in; beyond `memoryBudget` it waits on disk.
 */
export function repairStream(options: TableOptions): RepairStream {
  settingsOf(options);
  const { signal } = checkRunOptions(options);
  const stage: Stage = new Stage(signal, (ports) =>
    withExecutor({ ...options, signal: ports.signal, spareCaller: true }, async (executor) => {
      const receive = () => storeAll(ports, options, executor);
      const { source, change, report } = await judge(receive, options, executor, analyseInBackground);
      stage.emit("report", report);
      for await (const items of source.rewritten(change)) await ports.send(items);
    }),
  );
  return stage;
}

async function storeAll(ports: StagePorts, options: TableOptions, executor: Executor): Promise<Store> {
  let store: Store | undefined;
  await ports.receive((item) => {
    store ??= storeFor(item, options, executor);
    return store.add(item);
  });
  if (!store) throw new UnshuffleError("TOO_FEW_ROWS", "The stream ended with no rows. Check the stage before it.");
  await store.seal();
  return store;
}

function storeFor(first: unknown, options: TableOptions, executor: Executor): Store {
  if (!isBatch(first)) return new RowStore(executor);
  const store = new BatchStore(first.schema, executor);
  // A batch names all the columns, so a slip in the options need not wait for the whole stream.
  checkColumns(store.columnNames, options);
  return store;
}
