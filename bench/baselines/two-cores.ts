// What this machine's second core is worth, to work that has no serial part and never leaves the cache.
import { once } from "node:events";
import { parentPort, Worker } from "node:worker_threads";
import { gramOf } from "../../src/math/tile.js";
import { timed } from "../harness/measure.js";

const BLOCK_ROWS = 2048;
const columns = Array.from({ length: 101 }, (_, j) => new Float64Array(BLOCK_ROWS).fill(j));

/** The kernel that takes most of a wide table's fit, on the same rows again and again. */
function multiply(rows: number): void {
  const block = { rowCount: BLOCK_ROWS, columns, origin: new Float64Array(columns.length) };
  for (let done = 0; done < rows; done += BLOCK_ROWS) gramOf(block);
}

parentPort?.on("message", (rows: number) => parentPort?.postMessage(multiply(rows)));

export class TwoCores {
  readonly #worker = new Worker(new URL(import.meta.url), { execArgv: [] });

  timeAlone(rows: number) {
    return timed(async () => multiply(rows));
  }

  timeInHalves(rows: number) {
    return timed(async () => {
      this.#worker.postMessage(rows / 2);
      multiply(rows / 2);
      await once(this.#worker, "message");
    });
  }

  async stop(): Promise<void> {
    await this.#worker.terminate();
  }
}
