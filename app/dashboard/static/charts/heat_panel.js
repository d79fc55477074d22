// A heat map of named rows by period, with a box to find some among many.
import { empty, panel, searchBox } from "../lib/dom.js";
import { chart } from "./chart.js";

const FEW_ROWS = 12;

/** `rows` are {name, values}; `style(colours, shownRows)` adds to Plotly's trace. */
export function heatPanel({ title, unit, noun, periods, rows, style }) {
  let shown = rows;
  function figure(colours, width, height) {
    const { data, layout } = periods.heatMap(shown, width, height, style(colours, shown));
    return { data, layout: { ...layout, plot_bgcolor: colours.page } };
  }
  const map = chart(`${title} by ${noun} and period`, figure);
  const nothing = Object.assign(empty(`No ${noun} has such a name.`), { hidden: true });

  function find(text) {
    shown = rows.filter(({ name }) => name.toLowerCase().includes(text));
    [map.hidden, nothing.hidden] = [!shown.length, shown.length > 0];
    map.redraw();
  }

  return panel({ title, unit, tools: rows.length > FEW_ROWS && searchBox(`Find a ${noun}`, find) }, map, nothing);
}
