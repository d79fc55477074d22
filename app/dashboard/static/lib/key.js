// The API key: asked for when the service wants one, and kept for this tab or, by choice, this browser.
import { h, notice, row } from "./dom.js";

const STORED = "gridcommit.key";
let asking, forgetButton;

export const currentKey = () => sessionStorage.getItem(STORED) ?? localStorage.getItem(STORED);

function keep(key, storage) {
  sessionStorage.removeItem(STORED);
  localStorage.removeItem(STORED);
  storage?.setItem(STORED, key);
  forgetButton.hidden = !key;
}

export function installKeyButton(button) {
  forgetButton = button;
  button.hidden = !currentKey();
  button.onclick = () => {
    keep(null);
    location.reload();
  };
}

/** Resolves to whether a key was given. Requests that are refused together share one question. */
export function askForKey() {
  asking ??= new Promise((resolve) => {
    const input = h("input", { id: "api-key", type: "password", required: true, pattern: "\\s*[!-~]+\\s*" });
    const lasting = h("input", { type: "checkbox" });
    const form = h(
      "form",
      { method: "dialog", class: "stack" },
      h("h2", { id: "key-title" }, "This service needs a key"),
      currentKey() && notice("bad", "That key is unknown or revoked."),
      h("p", { class: "muted" }, "Its administrator makes one with ", h("code", {}, "gridcommit keys create"), "."),
      h("div", { class: "field" }, h("label", { for: "api-key" }, "API key"), input),
      h("label", { class: "row" }, lasting, "Remember it in this browser"),
      row(
        h("button", { class: "primary", value: "given" }, "Continue"),
        h("button", { type: "button", onclick: () => dialog.close() }, "Not now"),
      ),
    );
    function onclose() {
      const given = dialog.returnValue === "given";
      if (given) keep(input.value.trim(), lasting.checked ? localStorage : sessionStorage);
      dialog.remove();
      asking = null;
      resolve(given);
    }
    const dialog = h("dialog", { "aria-labelledby": "key-title", onclose }, form);
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}
