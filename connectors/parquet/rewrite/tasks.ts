// Every worker loads this file, so each task fetches its code only when it runs.
import type { Task } from "../../../src/exec/executor.js";
import type { ChunkOrder, ChunkResult } from "./chunks.js";
import type { Departures, SendOrder } from "./send.js";
import type { WriteOrder } from "./write.js";

export const sendRecords: Task<SendOrder, Departures> = {
  name: "parquet.send",
  run: async (order, scratch) => (await import("./send.js")).send(order, scratch),
};

export const prepareChunks: Task<ChunkOrder[], ChunkResult[]> = {
  name: "parquet.chunks",
  run: async (orders, scratch) => (await import("./chunks.js")).prepare(orders, scratch),
};

export const writePieces: Task<WriteOrder[], void> = {
  name: "parquet.write",
  async run(orders, scratch) {
    const { write } = await import("./write.js");
    for (const order of orders) write(order, scratch);
  },
};
