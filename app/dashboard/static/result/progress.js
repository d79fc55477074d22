// The search as it goes, or as it went: the best cost and the bound, and the log.
import { chart } from "../charts/chart.js";
import { empty, fill, h, panel, problemNotice } from "../lib/dom.js";
import { followEvents } from "../lib/events.js";
import { greatest, least } from "../lib/series.js";

const MOST_LINES = 2000;

/** A first schedule can be absurdly dear, or a first bound trivial, and would flatten all that follows. */
function costRange(points) {
  const [best, bound] = ["objective", "bound"].map((name) => points.findLast((point) => point[name] != null)?.[name]);
  if (best == null || bound == null) return undefined;
  const reach = Math.max(4 * (best - bound), 0.1 * Math.abs(best));
  const near = points
    .flatMap((point) => [point.objective, point.bound])
    .filter((value) => value != null && Math.abs(value - best) <= reach);
  const margin = Math.max(0.08 * (greatest(near) - least(near)), 1e-4 * Math.abs(best), 0.01);
  return [least(near) - margin, greatest(near) + margin];
}

function convergence(points, nowS, colours) {
  const last = points.at(-1);
  const drawn = last && nowS > last.elapsed_s ? [...points, { ...last, elapsed_s: nowS }] : points;
  const trace = (name, figure, color) => ({
    name,
    mode: "lines+markers",
    x: drawn.map((point) => point.elapsed_s),
    y: drawn.map((point) => point[figure]),
    line: { shape: "hv", width: 2, color },
    marker: {
      size: drawn.map((point, n) => (point[figure] !== drawn[n - 1]?.[figure] ? 6 : 0)),
      line: { width: 0 },
      opacity: 1,
    },
  });
  return {
    data: [trace("Best schedule", "objective", colours.accent), trace("Bound", "bound", colours.flexible)],
    layout: {
      xaxis: { ticksuffix: " s", rangemode: "tozero", hoverformat: ".2f", showline: true },
      yaxis: { tickprefix: "$", hoverformat: ",.2f", range: costRange(points) },
      hovermode: "x unified",
      showlegend: true,
    },
  };
}

const logLine = ({ kind, at, message, state, reason }) =>
  `${new Date(at).toLocaleTimeString("en-GB")}  ${kind === "log" ? message : [`run ${state}`, reason].filter(Boolean).join(": ")}`;

/** `onState` is for a run that is still open. */
export function progressPanels(runId, signal, onState) {
  let [points, lines, heardAt] = [[], [], 0];
  const nowS = () => (onState ? points.at(-1)?.elapsed_s + (performance.now() - heardAt) / 1000 : 0);
  const curves = chart("Best cost and bound over time", (colours) => convergence(points, nowS(), colours), 380);
  const [nothing, log] = [empty("No cost or bound has been reported."), h("pre", { tabindex: 0, "aria-label": "Log" })];
  curves.hidden = true;

  function take(events) {
    for (const event of events) {
      if (event.kind !== "progress") lines.push(logLine(event));
      else points.push(event);
      if (event.state === "running") points = []; // each attempt has its own clock
    }
    const newest = events.findLast((event) => event.kind === "progress");
    if (newest) heardAt = performance.now() - Math.max(0, Date.now() - new Date(newest.at));
    if (events.some((event) => event.kind === "state")) onState?.();
    const following = log.scrollTop + log.clientHeight >= log.scrollHeight - 4;
    log.textContent = (lines = lines.slice(-MOST_LINES)).join("\n");
    if (following) log.scrollTop = log.scrollHeight;
    nothing.hidden = points.some((point) => point.objective != null || point.bound != null);
    curves.hidden = !nothing.hidden;
    curves.redraw();
  }

  const clock = onState && setInterval(curves.redraw, 2000);
  followEvents(runId, signal, take)
    .catch((error) => fill(log, problemNotice(error)))
    .finally(() => clearInterval(clock));
  return h(
    "div",
    { class: "columns lopsided" },
    panel({ title: "Convergence" }, nothing, curves),
    panel({ title: "Log" }, log),
  );
}
