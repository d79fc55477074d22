// Nodal prices by bus and period.
import { heatPanel } from "../charts/heat_panel.js";
import { scaleOf } from "../charts/palette.js";
import { panel } from "../lib/dom.js";
import { money } from "../lib/format.js";
import { greatest, least, own, sum } from "../lib/series.js";

const MOST_IN_CASE_ORDER = 30;

/** The ends of the colour scale. A few scarcity prices would leave all others one colour, so they saturate. */
function priceScale(prices) {
  const sorted = Float64Array.from(prices).sort();
  const [low, high] = [0.02, 0.98].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  const reach = Math.max(high - low, 1);
  const [from, to] = [Math.max(sorted[0], low - reach), Math.min(sorted.at(-1), high + reach)];
  return { from, to: Math.max(to, from + 1), clipped: from > sorted[0] || to < sorted.at(-1) };
}

export function pricesPanel({ inputs, result, periods }) {
  const rows = inputs.system.buses
    .map(({ name }) => ({ name, values: own(result.prices.lmp, name) }))
    .filter(({ values }) => values);
  if (rows.length === 1) {
    const traces = (colours) => [periods.steps("Price", rows[0].values, colours.accent, { width: 2 })];
    return panel({ title: "Prices" }, periods.chart("Price by period", "$/MWh", traces));
  }
  if (rows.length > MOST_IN_CASE_ORDER) rows.sort((a, b) => sum(b.values) - sum(a.values));
  const all = rows.flatMap(({ values }) => values);
  const { from, to, clipped } = priceScale(all);
  const style = (colours) => ({
    colorscale: scaleOf(colours.price),
    zmin: from,
    zmax: to,
    colorbar: { tickprefix: "$" },
    hovertemplate: `Bus %{text}<br>${periods.hover}: %{z:$,.2f}/MWh<extra></extra>`,
  });
  const unit = clipped
    ? `$/MWh; from ${money(least(all))} to ${money(greatest(all))}, beyond the scale`
    : "$/MWh by bus";
  return heatPanel({ title: "Prices", unit, noun: "bus", periods, rows, style });
}
