// The method's tasks, for the workers' list.

import type { Task } from "../exec/executor.js";
import { hashPart } from "../table/row-groups.js";
import { labelPart } from "./label.js";
import { layOutPart, totalBlocks } from "./layout.js";
import { LEARNED_TASKS } from "./learned/tasks.js";
import { excuseOddPart, excusePart } from "./named/excuses.js";
import { reweighPart } from "./named/fit.js";
import { refitPart } from "./named/regression.js";
import { checkClaims, locateBorders, segmentPart } from "./named/scan-offsets.js";
import { projectPart, scorePart } from "./named/score.js";
import { averageBlocks, gatherPart } from "./named/table.js";
import { findLooseEnds, storeUnshifted } from "./named/unshift.js";
import { drawHosts } from "./power.js";
import { tallyPart } from "./propose.js";
import { findGaps } from "./records/holdings.js";
import { meet } from "./records/search.js";
import { pickValues } from "./series.js";
import { collectSuspects } from "./suspects.js";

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
  segmentPart,
  checkClaims,
  locateBorders,
  findLooseEnds,
  storeUnshifted,
  excusePart,
  excuseOddPart,
  tallyPart,
  collectSuspects,
  drawHosts,
  labelPart,
  refitPart,
  hashPart,
  findGaps,
  meet,
];
