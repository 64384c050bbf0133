import uPlot from "uplot";
import { FLAGS, type RowOrderData } from "../page/chart-data.js";
import { grouped, percent } from "../wording.js";
import { axis, colour, type Plot, WHOLE_STEPS } from "./chart.js";

export function rowOrderPlot({ rows, binRows, counts, runs }: RowOrderData): Plot {
  const starts = counts.suspect.map((_, bin) => bin * binRows);
  // Bars stack by being drawn tallest first. A short last bin is not scaled up, or its one flag would tower over all.
  const stacks = FLAGS.map((flag, level) => ({
    flag,
    shares: starts.map(
      (_, bin) => FLAGS.slice(0, level + 1).reduce((sum, below) => sum + counts[below][bin], 0) / binRows,
    ),
  })).reverse();
  const ceiling = Math.min(1.1 * Math.max(...stacks[0].shares), 1) || 1;

  const shadeRuns = (plot: uPlot) => {
    const { ctx, bbox } = plot;
    ctx.save();
    ctx.fillStyle = colour("run");
    for (const [firstRow, lastRow] of runs) {
      const [left, right] = [firstRow, lastRow + 1].map((row) => plot.valToPos(row, "x", true));
      ctx.fillRect(left, 0, Math.max(right - left, 3 * uPlot.pxRatio), bbox.top + bbox.height);
    }
    ctx.restore();
  };

  return {
    data: [starts.map((start) => start + binRows / 2), ...stacks.map(({ shares }) => shares)],
    options: {
      scales: { x: { time: false, range: [0, starts.length * binRows] }, y: { range: [0, ceiling] } },
      axes: [
        axis("Row", { space: 70, incrs: WHOLE_STEPS, grid: { show: false } }),
        axis("Flagged", { values: (_, ticks) => ticks.map(percent) }),
      ],
      series: [
        {},
        ...stacks.map(({ flag }) => ({
          fill: colour(flag),
          width: 0,
          paths: uPlot.paths.bars?.({ size: [0.8] }),
          points: { show: false },
        })),
      ],
      hooks: { drawClear: [shadeRuns] },
    },
    stops: starts.map((start, bin) => [start + binRows / 2, stacks[0].shares[bin]]),
    describe(plot, left) {
      const bin = Math.floor(plot.posToVal(left, "x") / binRows);
      if (!(bin in starts)) return undefined;
      const found = FLAGS.filter((flag) => counts[flag][bin] > 0).map(
        (flag) => `${grouped(counts[flag][bin])} ${flag}`,
      );
      return `Rows ${starts[bin]}–${Math.min(starts[bin] + binRows, rows) - 1}\n${found.join(", ") || "None flagged"}`;
    },
  };
}
