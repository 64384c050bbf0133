// The page's script. It draws the charts and runs the review.
import type { ChartData } from "../page/chart-data.js";
import { mountChart } from "./chart.js";
import { startReview } from "./review.js";
import { rowOrderPlot } from "./row-order.js";
import { scatterPlot } from "./scatter.js";

for (const holder of document.querySelectorAll<HTMLElement>(".chart")) {
  const data: ChartData = JSON.parse(holder.textContent);
  mountChart(holder, () => (data.kind === "scatter" ? scatterPlot(data) : rowOrderPlot(data)));
}

const tabs = [...document.querySelectorAll(".tabs button")];
const panels = document.querySelectorAll<HTMLElement>(".panel");
for (const chosen of tabs) {
  chosen.addEventListener("click", () => {
    tabs.forEach((tab, k) => {
      tab.setAttribute("aria-pressed", String(tab === chosen));
      panels[k].hidden = tab !== chosen;
    });
  });
}

const review = document.querySelector<HTMLElement>("#rows:has(table)");
if (review) startReview(review);
