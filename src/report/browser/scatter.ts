import uPlot from "uplot";
import { SCATTER_STEPS, type ScatterData } from "../page/chart-data.js";
import { roundedBeside } from "../wording.js";
import { axis, colour, drawGuide, type Plot } from "./chart.js";

/** How near the pointer must come to a flagged row, in pixels. */
const REACH = 14;

export function scatterPlot({ range, layers }: ScatterData): Plot {
  const [low, high] = range;
  const valueAt = (position: number) => low + (position / SCATTER_STEPS) * (high - low);
  const points = layers.flatMap(({ status, rows, fitted, observed }) =>
    fitted.map((position, i) => ({ status, row: rows.at(i), x: valueAt(position), y: valueAt(observed[i]) })),
  );
  const named = points.filter(({ row }) => row !== undefined).sort((a, b) => a.x - b.x);

  const drawPoints = (plot: uPlot) => {
    const { ctx } = plot;
    const fills = new Map(layers.map(({ status }) => [status, colour(status) + (status === "kept" ? "66" : "cc")]));
    ctx.save();
    for (const { status, x, y } of points) {
      const radius = (status === "kept" ? 2 : 2.8) * uPlot.pxRatio;
      ctx.fillStyle = fills.get(status) ?? "";
      ctx.beginPath();
      ctx.arc(plot.valToPos(x, "x", true), plot.valToPos(y, "y", true), radius, 0, 2 * Math.PI);
      ctx.fill();
    }
    ctx.restore();
    drawGuide(plot, [low, low], [high, high]);
  };

  return {
    // uPlot's own series need ascending x, so it draws the frame, and the points are added by a hook.
    data: [range, range],
    options: {
      scales: { x: { time: false, range }, y: { range } },
      axes: [axis("Expected", { space: 70 }), axis("Observed", { space: 50 })],
      series: [{}, { paths: () => null, points: { show: false } }],
      hooks: { draw: [drawPoints] },
    },
    stops: named.map(({ x, y }) => [x, y]),
    describe(plot, left, top) {
      const distance = ({ x, y }: { x: number; y: number }) =>
        Math.hypot(plot.valToPos(x, "x") - left, plot.valToPos(y, "y") - top);
      const near = named.filter((point) => distance(point) < REACH);
      const nearest = near.sort((a, b) => distance(a) - distance(b)).at(0);
      if (!nearest) return undefined;
      const { row, status, x, y } = nearest;
      const about = (value: number) => roundedBeside(value, value + (high - low) / 10, 3);
      return `Row ${row}, ${status}\nAbout ${about(y)}, expected ${about(x)}`;
    },
  };
}
