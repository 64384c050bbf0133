import type { Task } from "../../exec/executor.js";
import { excusePart } from "./episodes.js";
import { reweighPart } from "./fit-table.js";
import { gatherPart } from "./gather.js";
import { labelPart } from "./label.js";
import { averagePeers, totalBlocks } from "./peers.js";
import { projectPart } from "./projector.js";
import { refitPart } from "./refit.js";
import { checkClaims, locateBorders, segmentPart } from "./scan-offsets.js";
import { scorePart } from "./scorer.js";
import { pickValues } from "./series.js";
import { collectSuspects } from "./suspects.js";
import { findLooseEnds, storeUnshifted } from "./unshift.js";

/** In the order in which they run. */
export const AUTO_TASKS: readonly Task<never, unknown>[] = [
  gatherPart,
  totalBlocks,
  averagePeers,
  projectPart,
  scorePart,
  segmentPart,
  checkClaims,
  locateBorders,
  findLooseEnds,
  storeUnshifted,
  pickValues,
  reweighPart,
  excusePart,
  collectSuspects,
  labelPart,
  refitPart,
];
