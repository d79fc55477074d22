// One of the API's lists as a table that keeps itself fresh, a page at a time.
import { get, keepFresh } from "./api.js";
import { action, fill, h, problemNotice, stack } from "./dom.js";
import { table } from "./table.js";

const PAGE_SIZE = 50;

/** Its `refresh()` reads the page again, and its `filter(query)` starts anew with that query. */
export async function listing(path, columns, { signal, none, query = {} }) {
  let [cursors, nextCursor, latest] = [[], null, 0];
  const rows = table(columns, [], { pageSize: PAGE_SIZE, none, key: (item) => item.id });
  const turnTo = (to) => {
    cursors = to;
    return refresh();
  };
  const newer = action("Newer", () => turnTo(cursors.slice(0, -1)));
  const older = action("Older", () => turnTo([...cursors, nextCursor]));
  const pager = h("div", { class: "row pager" }, newer, older);
  const trouble = stack();
  const report = (error) => signal.aborted || fill(trouble, problemNotice(error));

  async function refresh() {
    const asked = ++latest;
    const page = await get(path, { query: { ...query, limit: PAGE_SIZE, cursor: cursors.at(-1) }, signal });
    if (asked !== latest) return;
    nextCursor = page.next_cursor;
    rows.show(page.items);
    [newer.disabled, older.disabled, pager.hidden] = [!cursors.length, !nextCursor, !cursors.length && !nextCursor];
    fill(trouble);
  }

  function filter(wanted) {
    const before = query;
    query = wanted;
    turnTo([]).catch((error) => {
      if (error.status === 422) query = before;
      report(error);
    });
  }

  await refresh();
  keepFresh(refresh, signal, report);
  return Object.assign(stack(trouble, rows, pager), { refresh, filter });
}
