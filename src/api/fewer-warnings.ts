import type { Warning } from "../base/errors.js";
import { grouped } from "../report/wording.js";

/** Every file of a dataset may earn the same warning, and thousands of them would bury the others. */
const MAX_ALIKE = 5;

/** The first few warnings of each code. The last of them counts those left out. */
export function fewerWarnings(warnings: readonly Warning[]): Warning[] {
  const byCode = new Map<string, Warning[]>();
  for (const warning of warnings) if (!byCode.get(warning.code)?.push(warning)) byCode.set(warning.code, [warning]);
  return [...byCode.values()].flatMap((alike) => {
    if (alike.length <= MAX_ALIKE) return alike;
    const { code, message } = alike[MAX_ALIKE - 1];
    const last = { code, message: `${message} (And ${grouped(alike.length - MAX_ALIKE)} more like this.)` };
    return [...alike.slice(0, MAX_ALIKE - 1), last];
  });
}
