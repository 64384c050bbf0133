// What is known of the rows that have gone out of a window, in constant memory.
import type { Warning } from "../../base/errors.js";
import type { ReportFile } from "../../io/fingerprint.js";
import { STATUSES, type Status } from "../../method/findings.js";
import { buildReport, type Report } from "../../report/report.js";
import type { Frame } from "./frame.js";

/** An endless stream could otherwise earn new ones without end. */
const MAX_WARNINGS = 100;

export class Totals {
  readonly counts = Object.fromEntries(STATUSES.map((status) => [status, 0])) as Record<Status, number>;
  onWarning?: (warning: Warning) => void;
  /** By code and column: a frame's figures differ, and its warning is still the same. */
  readonly #warnings = new Map<string, Warning>();
  #judgedRows = 0;
  #wrongRows = 0;
  /** The squared distances from `wrongRows` to the ends of its interval. */
  readonly #spreads = [0, 0];
  #swaps = 0;
  #latest?: { frame: Frame; names: readonly string[] };

  /** `values` are the audit values of the rows that go out. */
  add(frame: Frame, values: Float64Array[], swaps: number, names: readonly string[]): void {
    const { rows, mismatchRate, mismatchRateInterval, counts } = frame.findings;
    for (const status of values[frame.placeOf(rows.status)]) this.counts[STATUSES[status]]++;
    let judged = 0;
    for (const probability of values[frame.placeOf(rows.mismatchProbability)]) {
      if (Number.isNaN(probability)) continue;
      this.#wrongRows += probability;
      judged++;
    }
    this.#judgedRows += judged;
    // Frames overlap, so each adds the share of its variance that belongs to the rows that go out.
    const inFrame = frame.takes.length - counts.skipped;
    for (const [k, end] of (mismatchRateInterval ?? []).entries())
      this.#spreads[k] += (end - mismatchRate) ** 2 * inFrame * judged;
    this.#swaps += swaps;
    this.#latest = { frame, names };
    for (const warning of frame.warnings) this.#warn(warning);
  }

  report(
    timings: Report["timings"],
    files: { inputs?: ReportFile[]; outputs?: ReportFile[]; warnings?: Warning[] } = {},
  ): Report {
    if (!this.#latest) throw new Error("no frame was analysed");
    const { frame, names } = this.#latest;
    const mismatchRate = this.#wrongRows / this.#judgedRows || 0;
    const [below, above] = this.#spreads.map((spread) =>
      this.#judgedRows > 0 ? Math.sqrt(spread) / this.#judgedRows : 1,
    );
    return buildReport({
      ...files,
      findings: {
        ...frame.findings,
        ...{
          counts: { ...this.counts },
          swaps: this.#swaps,
          runs: [],
          causes: [],
          warnings: [...this.#warnings.values()],
        },
        mismatchRate,
        mismatchRateInterval: [Math.max(mismatchRate - below, 0), Math.min(mismatchRate + above, 1)],
      },
      options: frame.options,
      columns: { moved: frame.moving, stayed: names.filter((name) => !frame.moving.includes(name)) },
      warnings: files.warnings ?? [],
      timings,
    });
  }

  #warn(warning: Warning): void {
    const key = `${warning.code} ${/"(?:[^"\\]|\\.)*"/.exec(warning.message)}`;
    if (this.#warnings.has(key) || this.#warnings.size >= MAX_WARNINGS) return;
    this.#warnings.set(key, warning);
    this.onWarning?.(warning);
  }
}
