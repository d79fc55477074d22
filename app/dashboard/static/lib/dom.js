// Elements and the small parts that every view uses. Strings only ever become text nodes.
import { sentence } from "./format.js";

const nodes = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** An element. `on…` properties are handlers, and the rest attributes. */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

/** Replaces the children unless they are the same, so that a refresh keeps focus and selection. */
export function patch(parent, ...children) {
  const fresh = h("div", {}, children).childNodes;
  const old = parent.childNodes;
  if (fresh.length !== old.length || [...fresh].some((node, n) => !node.isEqualNode(old[n]))) {
    const focused = [...parent.querySelectorAll("a, button")].indexOf(document.activeElement);
    parent.replaceChildren(...fresh);
    parent.querySelectorAll("a, button")[focused]?.focus();
  }
}

export const fill = (parent, ...children) => parent.replaceChildren(...nodes(children));
export const stack = (...children) => h("div", { class: "stack" }, children);
export const row = (...children) => h("div", { class: "row" }, children);
export const columns = (...children) => h("div", { class: "columns" }, children);
export const muted = (...text) => h("span", { class: "muted" }, text);
export const empty = (...text) => h("p", { class: "empty" }, text);
export const list = (items) =>
  h(
    "ul",
    {},
    items.map((item) => h("li", {}, item)),
  );
export const notice = (tone, ...children) => h("div", { class: `notice ${tone}` }, h("div", {}, children));
export const heading = (title, ...actions) => h("div", { class: "row spread" }, h("h1", {}, title), row(actions));

export function panel({ title, unit, tools }, ...children) {
  const name = h("h2", {}, title, unit && h("small", {}, unit));
  const header = title && h("header", { class: "row spread" }, name, tools && row(tools));
  return h("section", { class: "panel", "aria-label": title }, header, children);
}

/** Large figures in a row, from {label, value, note, tone}. */
export function figures(items) {
  const figure = ({ label, value, note, tone }) =>
    h("div", {}, h("dt", {}, label), h("dd", { class: tone }, value, note && h("small", {}, note)));
  return h("dl", { class: "figures" }, items.filter(Boolean).map(figure));
}

/** A choice among [value, label] pairs. */
export function select(label, options, onchange, chosen) {
  const option = ([value, text]) => h("option", { value, selected: value === chosen }, text);
  return h("select", { "aria-label": label, onchange: (event) => onchange?.(event.target.value) }, options.map(option));
}

export function searchBox(label, oninput) {
  return h("input", {
    type: "search",
    size: 16,
    placeholder: label,
    "aria-label": label,
    oninput: (event) => oninput(event.target.value.trim().toLowerCase()),
  });
}

export function faultNotice(faults) {
  const line = ({ path, message }) => [path && [h("code", {}, path), " "], message];
  const box = notice("bad", faults.length > 1 ? list(faults.map(line)) : line(faults[0]));
  box.role = "alert";
  return box;
}

export const problemNotice = (error) =>
  faultNotice(error.faults?.length ? error.faults : [{ message: sentence(error.message) }]);

function toast(error) {
  document.querySelector(".toast")?.remove();
  const box = h("div", { class: "toast", onclick: () => box.remove() }, problemNotice(error));
  document.body.append(box);
  setTimeout(() => box.remove(), 10_000);
}

/** A button that does one thing at a time, and reports a failure. */
export function action(label, work, properties = {}) {
  async function onclick() {
    if (button.ariaDisabled) return;
    button.ariaDisabled = "true";
    try {
      await work();
    } catch (error) {
      if (error.name !== "AbortError") toast(error);
    }
    button.ariaDisabled = null;
  }
  const button = h("button", { type: "button", onclick, ...properties }, label);
  return button;
}

/** Notes a choice in the address without leaving the view. */
export function remember(changes) {
  const [path, old] = location.hash.split("?");
  const query = new URLSearchParams(old);
  for (const [name, value] of Object.entries(changes)) {
    if (value) query.set(name, value);
    else query.delete(name);
  }
  history.replaceState(null, "", query.size ? `${path}?${query}` : path);
}
