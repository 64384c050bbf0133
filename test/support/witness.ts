import type { Witness } from "../../src/evidence/witness.js";
import { range } from "./simulate.js";

/** A witness that finds its candidates by trying every record of the block. */
export function witnessFrom(rows: number, logRatio: Witness["logRatio"]): Witness {
  return {
    logRatio,
    reasons: () => [],
    candidates({ rowBorders, recordBorders, limit }) {
      const lists = range(rows).map((row) => {
        const block = rowBorders.findLastIndex((border) => border <= row);
        const records = range(recordBorders[block + 1]).slice(recordBorders[block]);
        return records.sort((a, b) => logRatio(row, b) - logRatio(row, a)).slice(0, limit);
      });
      return {
        starts: Int32Array.from(range(rows + 1), (row) => lists.slice(0, row).flat().length),
        records: Int32Array.from(lists.flat()),
        logRatios: Float64Array.from(lists.flatMap((records, row) => records.map((record) => logRatio(row, record)))),
        missed: new Float64Array(rows),
      };
    },
  };
}
