// Every worker loads this list, so each task fetches its code only when it runs.
import type { Task } from "../../src/exec/executor.js";
import type { ColumnOrigin } from "../../src/table/source.js";
import type { ChunkOrder, ChunkResult } from "./rewrite/chunks.js";
import type { Departures, SendOrder } from "./rewrite/send.js";
import type { WriteOrder } from "./rewrite/write.js";
import type { StageOrder } from "./stage/decode.js";

export const stageColumn: Task<StageOrder, ColumnOrigin[]> = {
  name: "parquet.stage",
  run: async (order, scratch) => (await import("./stage/decode.js")).stageParts(order, scratch),
};

export const sendRecords: Task<SendOrder, Departures> = {
  name: "parquet.send",
  run: async (order, scratch) => (await import("./rewrite/send.js")).send(order, scratch),
};

export const prepareChunks: Task<ChunkOrder[], ChunkResult[]> = {
  name: "parquet.chunks",
  run: async (orders, scratch) => (await import("./rewrite/chunks.js")).prepare(orders, scratch),
};

export const writePieces: Task<WriteOrder, void> = {
  name: "parquet.write",
  run: async (order, scratch) => (await import("./rewrite/write.js")).write(order, scratch),
};

export const PARQUET_TASKS = [stageColumn, sendRecords, prepareChunks, writePieces];
