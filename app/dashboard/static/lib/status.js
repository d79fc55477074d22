// How a run's state and outcome are shown, wherever it is listed.
import { h } from "./dom.js";
import { money, percent, words } from "./format.js";
import { numberColumn } from "./table.js";

const TONES = {
  running: "busy",
  optimal: "good",
  feasible: "warn",
  failed: "bad",
  infeasible: "bad",
  no_solution: "bad",
};

export const isOpen = ({ state }) => state === "queued" || state === "running";
export const runLink = (run) => h("a", { href: `#/runs/${run.id}` }, run.name ?? run.id);

/** A run that succeeded shows what it found, so that an infeasible one never looks like good news. */
export function badge({ state, outcome, method, reason, cancel_requested }) {
  // An evaluation holds a commitment that need not be the best.
  if (method === "evaluate" && outcome === "optimal") outcome = "evaluated";
  const word =
    state === "succeeded" ? (outcome ?? "finished") : state === "running" && cancel_requested ? "stopping" : state;
  return h("span", { class: `badge ${TONES[word] ?? "muted"}`, title: reason }, words(word));
}

export const objectiveColumn = numberColumn("Objective", (run) => run?.objective, money);
export const gapColumn = numberColumn("Gap", (run) => run?.gap, percent);
export const unsorted = (column) => ({ ...column, sort: null });
