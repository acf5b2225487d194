// Step 2: what was read, and the lists that correct it.

import { $, addRow, all, choose, element, setOptions, showList, showTable, switchOn } from "./dom.js";

const LISTED_WORDS = 20;
/** The fields whose recognised columns the server uses only if it is asked to. */
export const TIMES = ["booked", "arrived"];

/** The server's last account of the file. */
let shown = {};
let valueLists = 0;
/** The counts that the user typed, by visit type. The others follow the log. */
const typedCounts = new Map();

/** Forgets the choices that belong to one table. */
export function clearColumns() {
  for (const select of all("[data-column]")) select.value = "";
  for (const name of TIMES) $(`recognise-${name}`).value = name;
  for (const box of all("#reading [type=checkbox]")) box.checked = false;
  for (const rows of [$("filters"), $("statuses")]) rows.replaceChildren();
}

export function clearReading() {
  clearColumns();
  typedCounts.clear();
  $("counts").replaceChildren();
  showReading({});
}

export const hasTypes = () => all("#counts [name=count-type]").length > 0;

/** Shows the server's account of the file, which beside an error may be partial. */
export function showReading(reading) {
  shown = reading;
  const { headers = [], rows = [], sheet = "", sheets = [], adopted = {} } = reading;
  $("rows-title").textContent = rows.length ? `The first rows${sheet && ` of the sheet “${sheet}”`}:` : "";
  $("rows").hidden = !rows.length;
  showTable($("rows"), { header: headers, rows });
  if (reading.headers || !$("sheet").value) {
    setOptions($("sheet"), [["", "Automatic"], ...sheets.map((name) => [name, name])]);
    switchOn($("sheets"), sheets.length > 1);
  }
  const holds = !$("holds").value && [...$("holds").options].find((option) => option.value === reading.kind);
  $("holds").options[0].text = holds ? `${holds.text} (recognised)` : "Automatic";
  $("unit").options[0].text = reading.unit ? `Not stated, so ${reading.unit}` : "Automatic";
  $("read").hidden = !reading.summary;
  if (reading.headers) {
    for (const [name, column] of Object.entries(adopted)) choose($(name), column);
    all("[data-column]").forEach(listColumns);
    listStatuses();
  }
  if (reading.summary) {
    showTable($("summary"), reading.summary);
    $("totals").textContent = reading.totals;
    showList($("read-notes"), reading.notes);
    listCounts(reading.types ?? []);
  }
}

/** Offers the file's headers in a list. Its first option says what happens without a choice. */
function listColumns(select) {
  const recognised = (!select.value && shown.columns?.[select.dataset.column]) || "";
  select.dataset.recognised = recognised;
  let unchosen = select.value ? "Automatic" : "Not used";
  if (recognised) unchosen = `${recognised} (recognised)`;
  const unused = select.closest("[data-unused]")?.dataset.unused;
  const names = new Set([...(shown.headers ?? []), select.value, unused].filter(Boolean));
  const adopted = $(`recognise-${select.id}`)?.value && select.value;
  const options = [...names].map((name) => [name, name === adopted ? `${name} (recognised)` : name]);
  setOptions(select, [["", select.dataset.none ?? unchosen], ...options]);
}

const valuesOf = (header) => shown.values?.[shown.headers.indexOf(header)] ?? [];

/** The list of meanings beside a status word, whose row is added if there is none. */
export function statusList(word) {
  const listed = all("[name=status-word]").find((field) => field.value.toLowerCase() === word.toLowerCase());
  const row = listed?.closest(".row") ?? addRow($("statuses"), "status-row");
  if (!listed) Object.assign(row.querySelector("input"), { value: word, readOnly: true });
  return row.querySelector("select");
}

/** Gives each word of the status column a row. Rows that the user filled in stay. */
function listStatuses() {
  const { attended, no_show } = shown.columns;
  const words = valuesOf($("attended").value || $("no-show").value || attended || no_show);
  for (const row of [...$("statuses").children]) {
    const [word, meaning] = all("input, select", row);
    const untouched = word.readOnly && !meaning.value;
    if (untouched && !words.includes(word.value)) row.remove();
  }
  words.slice(0, LISTED_WORDS).forEach(statusList);
}

/** Gives each [type, suggested count] a field. */
function listCounts(types) {
  const names = JSON.stringify(types.map(([type]) => type));
  if ($("counts").dataset.types !== names || !$("counts").children.length) {
    $("counts").dataset.types = names;
    $("counts").replaceChildren(...types.map(([type]) => countField(type)));
  }
  all("#counts [name=count]").forEach((field, row) => {
    const [type, suggested] = types[row];
    const count = typedCounts.get(type) ?? String(suggested);
    if (field.value !== count) field.value = count;
  });
}

function countField(type) {
  const count = element("input", { name: "count", inputMode: "numeric" });
  count.addEventListener("input", () => typedCounts.set(type, count.value));
  const field = element("div", { className: "field" }, element("label", {}, type ?? "Visits", count));
  if (type !== null) field.append(element("input", { type: "hidden", name: "count-type", value: type }));
  return field;
}

/** Adds an empty condition on rows, whose value is suggested from its column. Returns the row. */
export function addFilter() {
  const row = addRow($("filters"), "filter-row");
  const [column, , value, list] = all("select, input, datalist", row);
  list.id = `values-${++valueLists}`;
  value.setAttribute("list", list.id);
  column.addEventListener("input", () => (value.value = ""));
  value.addEventListener("focus", () => list.replaceChildren(...valuesOf(column.value).map((text) => new Option(text))));
  listColumns(column);
  return row;
}

for (const name of TIMES) $(name).addEventListener("input", () => ($(`recognise-${name}`).value = ""));

// Arrivals show lateness only against booked times, so recognised ones go when those do.
$("booked").addEventListener("input", () => {
  if (!$("booked").value && $("recognise-arrived").value) $("arrived").value = "";
});

// Naming a session's column replaces the one that was recognised, so that must be named as well.
$("session-2").addEventListener("input", () => {
  if (!$("session").value && $("session").dataset.recognised) $("session").value = $("session").dataset.recognised;
});

$("add-status").addEventListener("click", () => addRow($("statuses"), "status-row").querySelector("input").focus());
$("add-filter").addEventListener("click", () => addFilter().querySelector("select").focus());
