// A Plotly chart that follows its box and the theme, and cleans up after itself.
import { fill, h, problemNotice } from "../lib/dom.js";
import { palette } from "./palette.js";

const CONFIG = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: "reset" };
let library;

/** Plotly reads some tags in its labels, so every name from a case passes through here. */
export const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** Plotly is large, so it loads with the first chart. */
function plotly() {
  library ??= new Promise((resolve, reject) => {
    function onerror() {
      library = null;
      reject(new Error("the chart library did not load"));
    }
    document.head.append(
      h("script", { src: "dashboard/plotly.min.js", onload: () => resolve(window.Plotly), onerror }),
    );
  });
  return library;
}

function template(colours) {
  const font = { family: getComputedStyle(document.body).fontFamily, size: 11, color: colours.muted };
  const axis = {
    automargin: true,
    gridcolor: colours.rule,
    zerolinecolor: colours.edge,
    linecolor: colours.edge,
    ticks: "",
  };
  const spike = { spikecolor: colours.edge, spikethickness: -1, spikedash: "solid" };
  return {
    layout: {
      font,
      paper_bgcolor: colours.panel,
      plot_bgcolor: colours.panel,
      colorway: colours.series,
      margin: { l: 8, r: 8, t: 6, b: 22 },
      xaxis: {
        ...axis,
        ...spike,
        showgrid: false,
        zeroline: false,
        tickangle: 0,
        ticklabelstandoff: 4,
        title: { standoff: 8 },
      },
      yaxis: { ...axis, separatethousands: true, exponentformat: "none", ticklabelstandoff: 6, title: { standoff: 8 } },
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal", bgcolor: "rgba(0, 0, 0, 0)" },
      hoverlabel: {
        bgcolor: colours.raised,
        bordercolor: colours.edge,
        font: { ...font, color: colours.ink },
        namelength: -1,
      },
    },
  };
}

export const colourBar = { thickness: 8, outlinewidth: 0, xpad: 4, ypad: 0, x: 1.005, exponentformat: "none" };

class PlotChart extends HTMLElement {
  #area = h("div");
  #sizes = new ResizeObserver(() => this.redraw());
  #due = false;

  connectedCallback() {
    this.append(this.#area);
    this.#sizes.observe(this);
    addEventListener("theme", this.redraw);
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    removeEventListener("theme", this.redraw);
    window.Plotly?.purge(this.#area);
  }

  /** Calls that come before the next frame are drawn once. */
  redraw = async () => {
    if (this.#due) return;
    [this.#due, this.ariaBusy] = [true, "true"];
    const Plotly = await plotly().catch((error) => fill(this, problemNotice(error)));
    await new Promise(requestAnimationFrame);
    this.#due = false;
    if (!Plotly || !this.clientWidth) return;
    const { clientWidth: width, clientHeight: height } = this;
    const colours = palette();
    const { data, layout } = this.figure(colours, width, height);
    const whole = { template: template(colours), width, height, uirevision: "kept", ...layout };
    await Plotly.react(this.#area, data.filter(Boolean), whole, CONFIG);
    this.ariaBusy = this.#due;
  };
}
customElements.define("plot-chart", PlotChart);

/** `figure(colours, width, height)` gives Plotly's {data, layout}, anew at each `redraw()`. */
export function chart(label, figure, height = 270) {
  const element = h("plot-chart", { role: "img", "aria-label": label, "aria-busy": "true" });
  element.style.height = `${height}px`;
  return Object.assign(element, { figure });
}
