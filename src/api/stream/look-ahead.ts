// Finds out whether a stream is short before anything is set up for it.
import { isBatch } from "../../../connectors/arrow/batch.js";
import { isRow } from "../../../connectors/rows/values.js";
import type { StagePorts } from "../../io/stage.js";

/** Resolves at the stream's end, or once `limit` rows have come. The ports that it returns start again at the first item. */
export function lookAhead(ports: StagePorts, limit: number): Promise<{ ports: StagePorts; isShort: boolean }> {
  return new Promise((resolve, reject) => {
    const early: unknown[] = [];
    let rows = 0;
    let resume = () => {};
    let forward: Parameters<StagePorts["receive"]>[0] | undefined;
    const receive: StagePorts["receive"] = async (receiver) => {
      for (const item of early.splice(0)) {
        const pending = receiver(item);
        if (pending) await pending;
      }
      forward = receiver;
      resume();
      return ended;
    };
    const ended = ports.receive((item) => {
      if (forward) return forward(item);
      // A copy, because some producers use one object for every row.
      early.push(isRow(item) ? { ...item } : item);
      rows += isBatch(item) ? Math.max(item.numRows, 1) : 1;
      if (rows < limit) return undefined;
      resolve({ ports: { ...ports, receive }, isShort: false });
      return new Promise((done) => {
        resume = done;
      });
    });
    ended.then(() => resolve({ ports: { ...ports, receive }, isShort: true }), reject);
  });
}
