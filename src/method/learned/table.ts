// A two-sided table made ready for a learned model.
import type { Sides } from "../../columns/sides.js";
import type { Executor } from "../../exec/executor.js";
import { type Layout, layOut } from "../layout.js";

export interface SidedTable extends Layout, Pick<Sides, "left" | "right" | "record"> {}

export async function sidedTable(sides: Sides, executor: Executor): Promise<SidedTable> {
  const { left, right, record } = sides;
  return { left, right, record, ...(await layOut({ ...sides, prior: sides.prior?.parts }, executor)) };
}
