import { prepareChunks, sendRecords, writePieces } from "./rewrite/tasks.js";
import { stageColumn } from "./stage/tasks.js";

export const PARQUET_TASKS = [stageColumn, sendRecords, prepareChunks, writePieces];
