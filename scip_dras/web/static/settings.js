// The form as a whole: which of its controls apply, and what they start from.

import { $, addRow, all, choose, setOptions, switchOn } from "./dom.js";
import { addFilter, clearReading, hasTypes, statusList } from "./reading.js";

const FREE = ["free", "Free: find the best order"];
const TODAY = ["today", "As in today's template"];
const BY_TYPE = [["spread", "Each type spread evenly"], ["listed", "One type after the other"], FREE];
const ORDERS = { log: [...BY_TYPE, ["own", "I will type the order"]], slots: [["", "As in the table"], FREE], typed: BY_TYPE };
const WITHOUT_TYPES = [["spread", "Another number of visits"]];

export const form = $("settings");
/** Hidden controls: the server's token for the file, and "log", "slots", "typed" or "unknown". */
export const { upload, kind } = form.elements;

/** What the user chose for the controls that otherwise follow the file, by their names. */
let chosen = {};
/** Today's template, if the log shows one. */
let today = null;

/** Puts every control back as it was when the page opened, folded ones included. */
export function clearSettings() {
  form.reset();
  for (const rows of [$("breaks"), $("types"), $("order")]) rows.replaceChildren();
  for (const fold of all("details", form)) fold.open = false;
  chosen = {};
  today = null;
  clearReading();
}

/** The texts of the controls that apply, by name. `fillSettings` takes them back. */
export function currentSettings() {
  const texts = new FormData(form);
  return Object.fromEntries([...texts.keys()].map((name) => [name, texts.getAll(name)]));
}

/** Replaces all settings, and unfolds those that are in use. */
export function fillSettings({ "status-word": words = [], status: meanings = [], ...others }) {
  clearSettings();
  others.where?.forEach(addFilter);
  words.forEach((word, row) => {
    if (word && meanings[row]) fill(statusList(word), meanings[row]);
  });
  for (const [name, texts] of Object.entries(others)) {
    // The review and the plan each have a control for the grid, and so on. The review's comes first.
    const controls = all(`[name="${name}"]`, form).filter((control) => isReviewing() || !$("review").contains(control));
    texts.forEach((text, row) => fill(controls[row], text));
  }
}

function fill(control, text) {
  if (control.matches("select")) choose(control, text);
  else if (control.matches("[type=checkbox]")) control.checked = true;
  else control.value = text;
  if (text || control.checked) control.closest("details")?.setAttribute("open", "");
}

/** Whether the page shows the review of all clinics, and not the form for one timetable. */
export const isReviewing = () => !$("review").disabled;

/** Starts the session from today's template, or from none, as far as the user has not decided. */
export function followTemplate(template) {
  today = template;
  if (!chosen.start) $("start").value = today?.start ?? $("start").defaultValue;
}

/** Ticks the question that the user chose, unless it needs a log and there is none, and returns it. */
function settleQuestion() {
  const withoutLog = ["slots", "typed"].includes(kind.value);
  for (const option of all("[data-needs-log]")) option.disabled = withoutLog;
  $("needs-log").hidden = !withoutLog;
  const wanted = $(`question-${chosen.question ?? "waiting"}`);
  const question = wanted.disabled ? $("question-balance") : wanted;
  question.checked = true;
  return question.value;
}

/** Offers the orders that suit the file and the question, and returns the one that is in force. */
function settleOrder(question) {
  const isLog = kind.value === "log";
  const hasTemplate = isLog && today && !$("alike").checked;
  const others = isLog && !hasTypes() ? WITHOUT_TYPES : (ORDERS[kind.value] ?? []);
  const keepsOrder = question === "waiting" || question === "fit";
  const orders = [...(hasTemplate ? [TODAY] : []), ...others].filter((order) => !(keepsOrder && order === FREE));
  setOptions($("order"), orders);
  if (chosen.order === undefined) $("order").selectedIndex = 0;
  switchOn($("ordered"), orders.length > 1);
  return $("order").value;
}

/** Shows the controls that apply, and switches off the others. */
export function arrange() {
  const question = settleQuestion();
  for (const part of all("[data-kind]")) switchOn(part, part.dataset.kind.split(" ").includes(kind.value));
  for (const part of all("[data-question]")) switchOn(part, part.dataset.question.split(" ").includes(question));
  const isLog = kind.value === "log";
  const order = settleOrder(question);
  for (const part of all("[data-follows]")) {
    switchOn(part, Boolean($(part.dataset.follows).value || part.querySelector("select").value));
  }
  if (isReviewing()) switchOn($("session-step"), false);
  switchOn($("show-part"), !isReviewing());
  const mayHaveTypes = hasTypes() || $("alike").checked || Boolean($("type").value);
  switchOn($("alike-part"), isLog && mayHaveTypes && !isReviewing());
  switchOn($("typed-order"), order === "own");
  switchOn($("settling"), !isLog && order === "free");
  $("todays-places").textContent = order === "today" ? `Today's template: ${today.places.join(", ")}.` : "";

  const counted = order !== "own" && order !== "today";
  switchOn($("counted"), counted && $("counts").children.length > 0);
  $("counted").hidden ||= question === "fit" && !hasTypes(); // One type has no proportions.
  $("counted").firstChild.textContent = question === "fit" ? "In what proportions?" : "How many visits?";

  const hasUsualLength = isLog && (today || question !== "fit");
  const usualLength = today ? "If empty, today's" : "If empty, the sum of the means";
  $("horizon").placeholder = hasUsualLength ? usualLength : "";
}

export const addType = () => addRow($("types"), "type-row").querySelector("input").focus();

form.addEventListener("input", ({ target }) => {
  if (["question", "order", "start"].includes(target.name)) chosen[target.name] = target.value;
});
$("add-break").addEventListener("click", () => addRow($("breaks"), "break-row").querySelector("input").focus());
$("add-type").addEventListener("click", addType);
