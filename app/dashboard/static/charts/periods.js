// Charts whose x is the period, counted from 1.
import { shorten } from "../lib/format.js";
import { range } from "../lib/series.js";
import { chart, colourBar, plain } from "./chart.js";

const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const MOST_BARS = 200;
const TICK_HOURS = [0.25, 0.5, 1, 2, 3, 4, 6, 12, 24, 48, 168, 720, 2160];

/** The periods of a result. Times are those of the case's own zone, never the browser's. */
export class Periods {
  constructor({ periods, step_minutes, period_starts }) {
    Object.assign(this, { count: periods, stepH: step_minutes / 60, starts: period_starts ?? [] });
    this.noun = step_minutes === 60 ? "Hour" : "Period";
    this.numbers = range(periods).map((t) => t + 1);
    /** The period pointed at, in a hover template. */
    this.hover = this.starts.length ? "At %{x}" : `${this.noun} %{x}`;
    this.overDays = periods * this.stepH > 25;
  }

  clock(t) {
    const start = this.starts[t];
    if (!start || !this.overDays) return start?.slice(11, 16);
    return `${DAY.format(new Date(start.slice(0, 10)))} ${start.slice(11, 16)}`;
  }

  /** For a cell under the heading `noun`. */
  short = (period) => (period == null ? "–" : [period, this.clock(period - 1)].filter(Boolean).join(" · "));
  label = (period) => `${this.noun} ${this.short(period)}`;

  axis(width) {
    const room = (width - 90) / (this.starts.length && this.overDays ? 90 : 50);
    const steps = TICK_HOURS.map((hours) => Math.max(1, Math.round(hours / this.stepH)));
    return {
      range: [0.5, this.count + 0.5],
      tick0: 1,
      dtick: steps.find((step) => this.count / step <= room) ?? steps.at(-1),
      tickformat: "d",
      labelalias: Object.fromEntries(this.starts.map((_, t) => [t + 1, this.clock(t)])),
      unifiedhovertitle: { text: this.starts.length ? "" : this.hover },
    };
  }

  /** A value that holds through each period. The points beyond the ends draw the outer half steps. */
  steps(name, values, color, line = {}, rest = {}) {
    return {
      name: plain(name),
      mode: "lines",
      x: [0, ...this.numbers, this.count + 1],
      y: [values[0], ...values, values.at(-1)],
      line: { shape: "hvh", width: 1.6, color, ...line },
      ...rest,
    };
  }

  /** A layer of a stack: values below zero stack downwards. */
  layer(name, values, color, pattern) {
    if (this.count <= MOST_BARS) {
      return {
        type: "bar",
        name: plain(name),
        x: this.numbers,
        y: values,
        marker: { color, pattern, line: { width: 0 } },
      };
    }
    const stackgroup = values.some((value) => value > 0) ? "above" : "below";
    return this.steps(name, values, color, { width: 0 }, { stackgroup, fillcolor: color, fillpattern: pattern });
  }

  /** `traces(colours)` are drawn against `unit`; those with yaxis "y2" against `secondUnit`. `listed` puts the legend beside them. */
  chart(label, unit, traces, { secondUnit, height, fromZero = true, listed = false } = {}) {
    const axis = (suffix) => ({
      hoverformat: ",.2~f",
      fixedrange: true,
      rangemode: fromZero ? "tozero" : "normal",
      title: { text: suffix },
    });
    const second = {
      ...axis(secondUnit),
      overlaying: "y",
      side: "right",
      showgrid: false,
      zeroline: false,
      tickmode: "auto",
    };
    const figure = (colours, width) => ({
      data: traces(colours),
      layout: {
        xaxis: this.axis(listed ? width - 130 : width),
        yaxis: axis(unit),
        ...(secondUnit && { yaxis2: second }),
        barmode: "relative",
        bargap: this.count > 60 ? 0 : 0.06,
        hovermode: "x unified",
        showlegend: true,
        ...(listed &&
          width > 480 && { legend: { orientation: "v", x: 1.01, y: 1, yanchor: "top", traceorder: "reversed" } }),
      },
    });
    return chart(label, figure, height);
  }

  /** Rows of {name, values} as coloured cells; `style` adds to the trace. */
  heatMap(rows, width, height, style) {
    const roomy = height / rows.length > 7;
    const trace = {
      type: "heatmap",
      x: this.numbers,
      y: range(rows.length).map(String),
      z: rows.map(({ values }) => values),
      text: rows.map(({ name }) => Array(this.count).fill(plain(name))),
      xgap: roomy && width / this.count > 10 ? 1 : 0,
      ygap: roomy ? 1 : 0,
      hoverongaps: false,
      ...style,
      colorbar: { ...colourBar, ...style.colorbar },
    };
    const labelalias = Object.fromEntries(rows.map(({ name }, n) => [n, plain(shorten(name, 18))]));
    const yaxis = {
      type: "category",
      range: [rows.length - 0.5, -0.5],
      labelalias,
      showgrid: false,
      nticks: Math.floor(height / 14),
    };
    return { data: [trace], layout: { xaxis: this.axis(width - 60), yaxis, uirevision: rows.length } };
  }
}
