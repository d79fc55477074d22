// A case from the user's own files. The readers' settings come from the API's description of itself.
import { download, post } from "../lib/api.js";
import { action, faultNotice, fill, h, panel, problemNotice, select, stack } from "../lib/dom.js";
import { field, placeFaults } from "../lib/form.js";

function settingField({ name, description, schema }) {
  const [kind] = schema.anyOf ?? [schema];
  const choices = kind.type === "boolean" ? ["true", "false"] : kind.enum;
  const input = choices
    ? select(
        name,
        ["", ...choices].map((value) => [value, value]),
      )
    : h("input");
  input.name = name;
  return field(name, input, { paths: [name, `query.${name}`], hint: description });
}

/** Calls `take(reading, report)` whenever the files or the settings change. */
export function fileSource(api, signal, take) {
  const settings = api.paths["/v1/imports"].post.parameters.map(settingField);
  const [names, trouble] = [h("b"), stack()];
  let files;

  function hold(given) {
    files = given;
    names.textContent = files.map((file) => file.name).join(", ") || "Drop files here, or browse";
    fill(trouble);
    placeFaults(settings, []);
  }

  function report(error) {
    const others = placeFaults(settings, error.faults ?? []);
    fill(trouble, error.faults?.length ? others.length > 0 && faultNotice(others) : problemNotice(error));
  }

  function read(given) {
    if (!given.length) return;
    hold([...given]);
    const form = new FormData();
    for (const file of files) form.append("files", file);
    const query = Object.fromEntries(settings.map(({ input }) => [input.name, input.value.trim()]));
    const name = files[0].name.slice(0, 200);
    const named = (read) => ({ ...read, case: { name: name, ...read.case } });
    take(post("v1/imports", form, { query, signal }).then(named), report);
  }

  const input = h("input", { type: "file", multiple: true, class: "unseen", "aria-label": "Case files" });
  input.onchange = () => {
    read(input.files);
    input.value = ""; // so that the same file can be chosen again once it is mended
  };
  const kinds = "Workbook, CSV, MATPOWER, pglib-uc, UnitCommitment.jl, Egret, RTS-GMLC or native JSON";
  const zone = h("label", { class: "drop" }, input, names, kinds);
  function ondrag(event) {
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") read(event.dataTransfer.files);
  }
  // A file dropped beside the zone would make the browser leave the page.
  for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, ondrag, { signal });

  hold([]);
  const template = action(
    "Download a workbook to fill in",
    () => download("v1/imports/template.xlsx", "template.xlsx"),
    { class: "quiet" },
  );
  const more = h(
    "details",
    { onchange: () => read(files) },
    h("summary", {}, "Format and reader settings"),
    h("div", { class: "fields" }, settings),
  );
  return Object.assign(panel({ title: "Or bring your own", tools: template }, zone, trouble, more), {
    clear: () => hold([]),
  });
}
