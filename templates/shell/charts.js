// Draws the charts that templates/charts.py describes, with uPlot.
"use strict";

const SECONDS_PER_DAY = 86400;
const CHART_HEIGHT = 250;
const darkScreen = matchMedia("screen and (prefers-color-scheme: dark)");
const plots = new Map();

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const dateText = (seconds, parts) =>
  new Date(seconds * 1000).toLocaleDateString("en-GB", { ...parts, timeZone: "UTC" }).replace("Sept", "Sep");

const VALUE_TEXT = {
  date: (seconds) => dateText(seconds, { day: "numeric", month: "short", year: "numeric" }),
  percent: (value) => `${(100 * value).toFixed(2)}%`,
  number: (value) => `${+value.toPrecision(5)}`,
};
const TICK_TEXT = {
  date: (seconds, step) => {
    if (step > 360 * SECONDS_PER_DAY) return dateText(seconds, { year: "numeric" });
    const monthly = step > 27 * SECONDS_PER_DAY;
    return dateText(seconds, monthly ? { month: "short", year: "numeric" } : { day: "numeric", month: "short" });
  },
  percent: (value) => `${+(100 * value).toFixed(3)}%`,
  number: (value) => `${+value.toPrecision(6)}`,
};
const MARKS = {
  line: () => ({ width: 1.5 }),
  thin: () => ({ width: 0.6 }),
  dashed: () => ({ width: 1.5, dash: [5, 3] }),
  bars: (paint) => ({ width: 0, fill: paint, paths: uPlot.paths.bars({ size: [0.7, 40, 1] }) }),
  points: (paint, count) => ({ paths: () => null, points: { show: true, size: count > 200 ? 4 : 7, fill: paint } }),
};

function axis(unit, more) {
  return {
    stroke: () => colour("quiet"),
    font: "11px system-ui, sans-serif",
    labelFont: "12px system-ui, sans-serif",
    ticks: { show: false },
    grid: { stroke: () => colour("rule"), width: 0.5 },
    values: (plot, ticks, index, space, step) => ticks.map((tick) => TICK_TEXT[unit](tick, step)),
    ...more,
  };
}

function seriesOptions(series, unit) {
  const paint = () => colour(series.colour);
  const count = series.values.filter((value) => value !== null).length;
  return {
    label: series.label,
    class: `as-${series.mark}`,
    stroke: paint,
    points: { show: count === 1, fill: paint },
    value: (plot, value) => (value == null ? "" : VALUE_TEXT[unit](value)),
    ...MARKS[series.mark](paint, count),
  };
}

function chartOptions(spec, width) {
  const dated = spec.xUnit === "date";
  const margin = (plot, low, high) => {
    const room = Math.max((high - low) / 100, dated ? SECONDS_PER_DAY : 0) || 1;
    return [low - room, high + room];
  };
  const days = [1, 2, 7, 14, 30, 60, 90, 180, 365, 730, 1825, 3650].map((n) => n * SECONDS_PER_DAY);
  return {
    width,
    height: CHART_HEIGHT,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    scales: { x: { time: dated, range: margin } },
    cursor: { y: false, points: { show: false } },
    legend: { markers: { dash: (plot, index) => (spec.series[index - 1].mark === "dashed" ? "dashed" : "solid") } },
    axes: [
      axis(spec.xUnit, dated ? { size: 26, space: 64, incrs: days } : { size: 26, label: spec.xLabel || undefined }),
      axis(spec.yUnit, { size: 50 }),
    ],
    series: [
      { label: dated ? " " : spec.xLabel || " ", value: (plot, x) => (x == null ? "" : VALUE_TEXT[spec.xUnit](x)) },
      ...spec.series.map((series) => seriesOptions(series, spec.yUnit)),
    ],
  };
}

function drawChart(holder, spec) {
  plots.get(holder)?.destroy();
  const x = spec.xUnit === "date" ? spec.x.map((day) => day * SECONDS_PER_DAY) : spec.x;
  const data = [x, ...spec.series.map((series) => series.values)];
  plots.set(holder, new uPlot(chartOptions(spec, holder.clientWidth || 600), data, holder));
  holder.querySelectorAll(".u-series").forEach((entry, index) => {
    entry.hidden = index > 0 && !spec.series[index - 1].label;
  });
}

function drawCharts(within) {
  for (const source of within.querySelectorAll(".chart > script")) {
    const holder = Object.assign(document.createElement("div"), { className: "plot" });
    const spec = JSON.parse(source.textContent);
    source.replaceWith(holder);
    holder.redraw = () => drawChart(holder, spec);
    if (spec.x.length) holder.redraw();
    else holder.append(Object.assign(document.createElement("p"), { className: "note", textContent: "Nothing to draw yet." }));
  }
}

function redrawCharts() {
  for (const [holder, plot] of plots) {
    if (holder.isConnected) holder.redraw();
    else plots.delete(holder) && plot.destroy();
  }
}

darkScreen.addEventListener("change", redrawCharts);
new ResizeObserver(() => {
  for (const [holder, plot] of plots) {
    const width = holder.clientWidth;
    if (width && width !== plot.width) plot.setSize({ width, height: CHART_HEIGHT });
  }
}).observe(document.body);
drawCharts(document);
