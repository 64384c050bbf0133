// The method's tasks, for the workers' list.

import type { Task } from "../../exec/executor.js";
import { hashPart } from "../../table/row-groups.js";
import { labelPart } from "../label.js";
import { layOutPart, totalBlocks } from "../layout.js";
import { LEARNED_TASKS } from "../learned/tasks.js";
import { excuseOddPart, excusePart } from "../named/excuses.js";
import { reweighPart } from "../named/fit.js";
import { refitPart } from "../named/regression.js";
import { projectPart, scorePart } from "../named/score.js";
import { averageBlocks, gatherPart } from "../named/table.js";
import { findSags, mayHideShifts } from "../order/gate.js";
import { moveRecords, reviseDoubts } from "../order/sides.js";
import { searchWindow } from "../order/window.js";
import { drawHosts } from "../power.js";
import { tallyPart } from "../propose.js";
import { findGaps } from "../records/holdings.js";
import { meet } from "../records/search.js";
import { pickValues } from "../series.js";
import { collectSuspects } from "../suspects.js";

/** In the order in which they run. */
export const AUTO_TASKS: readonly Task<never, unknown>[] = [
  gatherPart,
  layOutPart,
  totalBlocks,
  averageBlocks,
  pickValues,
  reweighPart,
  projectPart,
  scorePart,
  ...LEARNED_TASKS,
  excusePart,
  excuseOddPart,
  findSags,
  mayHideShifts,
  searchWindow,
  reviseDoubts,
  moveRecords,
  tallyPart,
  collectSuspects,
  drawHosts,
  labelPart,
  refitPart,
  hashPart,
  findGaps,
  meet,
];
