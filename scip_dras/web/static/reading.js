// Step 2: what was read, and the lists that correct it.

import { $, addRow, all, element, setOptions, showList, showTable, switchOn } from "./dom.js";

const LISTED_WORDS = 20;
let seen = {};
let lists = 0;
/** The counts that the user typed, by visit type. The others follow the log. */
const ownCounts = new Map();

/** Forgets the choices that belong to one table. */
export function clearColumns() {
  for (const select of all("#reading [data-column]")) select.value = "";
  for (const box of all("#reading [type=checkbox]")) box.checked = false;
  for (const rows of [$("filters"), $("statuses")]) rows.replaceChildren();
}

export function clearReading() {
  clearColumns();
  for (const field of all("#reading :is(select, input[type=text])")) field.value = "";
  ownCounts.clear();
  $("counts").replaceChildren();
  $("slots").value = "";
  showReading({});
}

export const hasTypes = () => all("#counts [name=count-type]").length > 0;

export function showReading(found) {
  const { headers = [], rows = [], sheet = "", sheets = [] } = (seen = found);
  $("rows-title").textContent = rows.length ? `The first rows${sheet && ` of the sheet “${sheet}”`}:` : "";
  $("rows").hidden = !rows.length;
  showTable($("rows"), { header: headers, rows });
  if (found.headers || !$("sheet").value) {
    setOptions($("sheet"), [["", "Automatic"], ...sheets.map((name) => [name, name])]);
    switchOn($("sheets"), sheets.length > 1);
  }
  const holds = !$("holds").value && [...$("holds").options].find((option) => option.value === found.kind);
  $("holds").options[0].text = holds ? `${holds.text} (recognised)` : "Automatic";
  $("unit").options[0].text = found.unit ? `Not stated, so ${found.unit}` : "Automatic";
  $("read").hidden = !found.summary;
  if (found.headers) {
    all("#reading [data-column]").forEach(listColumns);
    listStatuses();
  }
  if (found.summary) {
    showTable($("summary"), found.summary);
    $("totals").textContent = found.totals;
    showList($("read-notes"), found.notes);
    listCounts(found.types ?? []);
  }
}

function listColumns(select) {
  const used = !select.value && seen.columns?.[select.dataset.column];
  select.dataset.recognised = used || "";
  const first = select.dataset.none ?? (used ? `${used} (recognised)` : select.value ? "Automatic" : "Not used");
  const unused = select.closest("[data-unused]")?.dataset.unused;
  const names = new Set([...(seen.headers ?? []), select.value, unused].filter(Boolean));
  setOptions(select, [["", first], ...[...names].map((name) => [name, name])]);
}

const valuesOf = (header) => seen.values?.[seen.headers.indexOf(header)] ?? [];

function listStatuses() {
  const { attended, no_show } = seen.columns;
  const words = valuesOf($("attended").value || $("no-show").value || attended || no_show);
  const listed = new Set();
  for (const row of [...$("statuses").children]) {
    const [word, meaning] = all("input, select", row);
    if (word.readOnly && !meaning.value && !words.includes(word.value)) row.remove();
    else listed.add(word.value);
  }
  for (const value of words.slice(0, LISTED_WORDS).filter((word) => !listed.has(word))) {
    Object.assign(addRow($("statuses"), "status-row").querySelector("input"), { value, readOnly: true });
  }
}

function listCounts(types) {
  const key = JSON.stringify(types.map(([type]) => type));
  if ($("counts").dataset.types !== key || !$("counts").children.length) {
    $("counts").dataset.types = key;
    $("counts").replaceChildren(...types.map(([type]) => countField(type)));
  }
  all("#counts [name=count]").forEach((field, k) => {
    const count = ownCounts.get(types[k][0]) ?? String(types[k][1]);
    if (field.value !== count) field.value = count;
  });
}

function countField(type) {
  const count = element("input", { name: "count", inputMode: "numeric" });
  count.addEventListener("input", () => ownCounts.set(type, count.value));
  const field = element("div", { className: "field" }, element("label", {}, type ?? "Visits", count));
  if (type !== null) field.append(element("input", { type: "hidden", name: "count-type", value: type }));
  return field;
}

// Naming a session's column replaces the one that was recognised, so that must be named as well.
$("session-2").addEventListener("input", () => {
  if (!$("session").value && $("session").dataset.recognised) $("session").value = $("session").dataset.recognised;
});

$("add-status").addEventListener("click", () => addRow($("statuses"), "status-row").querySelector("input").focus());

$("add-filter").addEventListener("click", () => {
  const [column, , value, list] = all("select, input, datalist", addRow($("filters"), "filter-row"));
  value.setAttribute("list", (list.id = `values-${++lists}`));
  column.addEventListener("input", () => {
    value.value = "";
    list.replaceChildren(...valuesOf(column.value).map((text) => new Option(text)));
  });
  listColumns(column);
  column.focus();
});
