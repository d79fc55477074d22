// Tables. A column is {label, cell(item), sort(item), kind}; `kind` is "number", "prose" or "narrow".
import { empty, h, muted, patch } from "./dom.js";
import { number } from "./format.js";

const collator = new Intl.Collator("en", { numeric: true });
const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : (a ?? -Infinity) - (b ?? -Infinity) || 0);

export const textColumn = (label, value) => ({
  label,
  cell: (item) => value(item) ?? "–",
  sort: (item) => value(item) ?? "",
});
export const numberColumn = (label, value, format = number) => ({
  label,
  kind: "number",
  cell: (item) => format(value(item)),
  sort: value,
});

/** A table that shows a page of rows at a time. Its `show(items)` changes only the cells that differ. */
export function table(columns, items, { pageSize = 15, none = "None.", key = (_, n) => n } = {}) {
  columns = columns.filter(Boolean);
  let [first, order, rows] = [0, null, new Map()];
  const body = h("tbody");
  const headers = columns.map((column) => {
    const label = column.sort
      ? h("button", { type: "button", onclick: () => sortBy(column) }, column.label)
      : column.label;
    return h("th", { scope: "col", class: column.kind }, label);
  });
  const grid = h("div", { class: "scroll" }, h("table", {}, h("thead", {}, h("tr", {}, headers)), body));
  const turn = (label, step) => h("button", { type: "button", onclick: () => draw(first + step * pageSize) }, label);
  const [range, previous, next, nothing] = [muted(), turn("Previous", -1), turn("Next", 1), empty(none)];
  const pager = h("div", { class: "row pager" }, range, previous, next);

  function sortBy(column) {
    order = { column, sign: order?.column === column ? -order.sign : column.kind === "number" ? -1 : 1 };
    headers.forEach((header, n) => {
      header.ariaSort = columns[n] === column ? (order.sign > 0 ? "ascending" : "descending") : null;
    });
    draw(0);
  }

  function drawRow(item, n) {
    const line =
      rows.get(key(item, n)) ??
      h(
        "tr",
        {},
        columns.map(({ kind }) => h("td", { class: kind })),
      );
    columns.forEach((column, index) => patch(line.cells[index], column.cell(item)));
    return [key(item, n), line];
  }

  function draw(from) {
    first = Math.max(0, Math.min(from, (Math.ceil(items.length / pageSize) - 1) * pageSize));
    const { column, sign } = order ?? {};
    const sorted = column ? items.toSorted((a, b) => sign * compare(column.sort(a), column.sort(b))) : items;
    rows = new Map(sorted.slice(first, first + pageSize).map(drawRow));
    const lines = [...rows.values()];
    for (const old of [...body.rows]) if (!lines.includes(old)) old.remove();
    lines.forEach((line, n) => body.rows[n] === line || body.insertBefore(line, body.rows[n] ?? null));
    range.textContent = `${number(first + 1)}–${number(first + rows.size)} of ${number(items.length)}`;
    previous.ariaDisabled = first === 0;
    next.ariaDisabled = first + pageSize >= items.length;
    [grid.hidden, nothing.hidden, pager.hidden] = [!items.length, items.length > 0, items.length <= pageSize];
  }

  function show(fresh) {
    items = fresh;
    draw(first);
  }

  draw(0);
  return Object.assign(h("div", {}, grid, nothing, pager), { show });
}
