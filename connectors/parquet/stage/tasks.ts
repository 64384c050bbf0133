// Every worker loads this file, so the decoders are fetched only when they run.
import type { Task } from "../../../src/exec/executor.js";
import { defineFileReader } from "../../../src/table/read-part.js";
import type { ColumnOrigin } from "../../../src/table/source.js";
import type { Extent } from "../column/read-cells.js";
import type { StageOrder } from "./decode.js";

export const stageColumn: Task<StageOrder, ColumnOrigin[]> = {
  name: "parquet.stage",
  run: async (order, scratch) => (await import("./decode.js")).stageParts(order, scratch),
};

export const inParquetFile = defineFileReader("parquet", async (extents: Extent[], target) =>
  (await import("./decode.js")).readNumbers(extents, target),
);
