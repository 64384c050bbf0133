import uPlot from "uplot";

export interface Plot {
  options: Omit<uPlot.Options, "width" | "height">;
  data: uPlot.AlignedData;
  /** The tooltip for a pointer at this place, in CSS pixels from the plot's corner. */
  describe(plot: uPlot, left: number, top: number): string | undefined;
  /** The places that the arrow keys visit, as values on the axes. */
  stops: [x: number, y: number][];
}

/** Draws at the size that the style sheet gives `holder`, and again when that size or the colour scheme changes. */
export function mountChart(holder: HTMLElement, makePlot: () => Plot): void {
  let drawn: uPlot | undefined;
  const draw = () => {
    drawn?.destroy();
    drawn = undefined;
    const { clientWidth: width, clientHeight: height } = holder;
    if (width === 0) return;
    const plot = makePlot();
    const plain = { legend: { show: false }, cursor: { show: false }, padding: [10, 16, 0, 0] as uPlot.Padding };
    drawn = new uPlot({ ...plain, ...plot.options, width, height }, plot.data, holder);
    addTooltip(holder, drawn, plot);
  };
  new ResizeObserver(draw).observe(holder);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
}

const STEPS: Record<string, number> = { ArrowRight: 1, ArrowLeft: -1, Home: -Infinity, End: Infinity };

/** It follows a pointer, stays after a touch, and steps with the arrow keys. */
function addTooltip(holder: HTMLElement, plot: uPlot, { describe, stops }: Plot): void {
  const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true, role: "status" });
  plot.over.append(tip);
  const show = (left: number, top: number) => {
    const text = describe(plot, left, top);
    tip.hidden = text === undefined;
    tip.textContent = text ?? "";
    const centred = Math.min(left - tip.offsetWidth / 2, plot.over.clientWidth - tip.offsetWidth);
    tip.style.translate = `${Math.max(centred, 0)}px ${top - tip.offsetHeight - 12}px`;
  };
  plot.over.onpointerdown = plot.over.onpointermove = ({ offsetX, offsetY }) => show(offsetX, offsetY);
  plot.over.onpointerleave = ({ pointerType }) => {
    tip.hidden ||= pointerType !== "touch";
  };
  holder.onblur = () => {
    tip.hidden = true;
  };
  let stop = -1;
  holder.onkeydown = (event) => {
    if (!(event.key in STEPS) || stops.length === 0) return;
    event.preventDefault();
    stop = Math.min(Math.max(stop + STEPS[event.key], 0), stops.length - 1);
    show(plot.valToPos(stops[stop][0], "x"), plot.valToPos(stops[stop][1], "y"));
  };
}

/** One of the style sheet's colours, all of which are six-digit hex so that an opacity can follow. */
export function colour(name: string): string {
  return getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
}

export function axis(label: string, settings: uPlot.Axis = {}): uPlot.Axis {
  const font = `12px ${getComputedStyle(document.body).fontFamily}`;
  return {
    label,
    font,
    labelFont: font,
    labelSize: 20,
    stroke: colour("muted"),
    grid: { stroke: colour("grid"), width: 1 },
    ticks: { show: false },
    values: (_, ticks) => ticks.map(tickLabel),
    size: (_, labels, index) =>
      index === 0 ? 26 : 12 + 7.5 * Math.max(2, ...(labels ?? []).map((text) => text.length)),
    ...settings,
  };
}

/** Steps for an axis that counts rows. */
export const WHOLE_STEPS = Array.from({ length: 36 }, (_, k) => [1, 2, 5][k % 3] * 10 ** Math.floor(k / 3));

function tickLabel(value: number): string {
  const notation = Math.abs(value) >= 1e4 ? "compact" : "standard";
  return (value || 0).toLocaleString("en", { notation, maximumSignificantDigits: 12 });
}

/** A dashed line between two points, given as values on the axes. */
export function drawGuide(plot: uPlot, ...ends: [x: number, y: number][]): void {
  const { ctx } = plot;
  ctx.save();
  ctx.strokeStyle = colour("muted");
  ctx.lineWidth = uPlot.pxRatio;
  ctx.setLineDash([4 * uPlot.pxRatio, 4 * uPlot.pxRatio]);
  ctx.beginPath();
  for (const [x, y] of ends) ctx.lineTo(plot.valToPos(x, "x", true), plot.valToPos(y, "y", true));
  ctx.stroke();
  ctx.restore();
}
