// The passes of a learned model, for the workers' list.
import type { Task } from "../../exec/executor.js";
import { listDoubted, storeKeys } from "./key.js";
import { storeHeld, storeNeighbours } from "./neighbours.js";
import { drawFromPart } from "./sample.js";
import { scoreSides } from "./score.js";
import { searchRows } from "./search.js";
import { doubtByBlock, listMatched } from "./small-blocks.js";

export const LEARNED_TASKS: readonly Task<never, unknown>[] = [
  storeHeld,
  storeNeighbours,
  drawFromPart,
  scoreSides,
  listDoubted,
  storeKeys,
  doubtByBlock,
  listMatched,
  searchRows,
];
