// What a reader must not miss: a diagnosis, a failed audit, priced violations, outages not secured, warnings.
import { h, list, notice, panel } from "../lib/dom.js";
import { count, money, number, sentence, words } from "../lib/format.js";
import { numberColumn, table, textColumn } from "../lib/table.js";

function violationTable(violations, periods) {
  const ifAny = (label, name) =>
    violations.some((each) => each[name] != null) && textColumn(label, (each) => each[name]);
  const columns = [
    textColumn("Rule", ({ rule }) => words(rule)),
    ifAny("Where", "subject"),
    numberColumn(periods.noun, ({ period }) => period, periods.short),
    ifAny("Outage", "contingency"),
    ifAny("Realisation", "realisation"),
    numberColumn(
      "Amount",
      ({ amount }) => amount,
      (amount) => number(amount, 2),
    ),
    { label: "Finding", kind: "prose", cell: ({ message }) => sentence(message) },
  ];
  return violations.length > 0 && table(columns, violations, { pageSize: 10 });
}

export function findings({ result, periods }) {
  const { outcome, diagnosis, audit, priced_violations: priced, warnings, bound } = result;
  const infeasible = notice(
    "bad",
    h("h3", {}, "No schedule can meet this case"),
    diagnosis?.summary.split("\n").map((line) => h("p", {}, line)),
  );
  const pricedTitle = `${count(priced.length, "limit")} passed at the price that the case set`;
  return [
    outcome === "infeasible" &&
      panel({ title: "Diagnosis" }, infeasible, violationTable(diagnosis?.findings ?? [], periods)),
    outcome === "no_solution" &&
      notice(
        "bad",
        "The search ended with no schedule, and no proof that there is none.",
        bound != null && ` None costs less than ${money(bound)}.`,
      ),
    audit &&
      !audit.passed &&
      panel(
        { title: "The audit failed" },
        notice("bad", "Do not use this schedule."),
        violationTable(audit.violations, periods),
      ),
    warnings.length > 0 && notice("warn", warnings.length > 1 ? list(warnings.map(sentence)) : sentence(warnings[0])),
    priced.length > 0 &&
      notice("warn", h("details", {}, h("summary", {}, pricedTitle), violationTable(priced, periods))),
  ];
}
