// Leads from a file to its reading and on to a timetable, and repeats whatever a change undoes.

import { clearAnswer, showAnswer } from "./answer.js";
import { complain, withdraw } from "./complaints.js";
import { $, addRow, all, setOptions, setStale, switchOn } from "./dom.js";
import { clearColumns, clearReading, hasTypes, showReading } from "./reading.js";
import { Line, fieldsOf, forget } from "./server.js";

const PAUSE = 250; // For typing to end. A tick needs none.
const EXAMPLE = "/static/visits.csv";
const FREE = ["free", "Free: find the best order"];
const TODAY = ["today", "As in today's template"];
const BY_TYPE = [["spread", "Each type spread evenly"], ["listed", "One type after the other"], FREE];
const ORDERS = { log: [...BY_TYPE, ["own", "I will type the order"]], slots: [["", "As in the table"], FREE], typed: BY_TYPE };

const form = $("settings");
const { upload, kind } = form.elements;
const [uploading, reading, planning] = [new Line(), new Line(), new Line()];
const state = {
  question: $("question-waiting"),
  source: "", // What to call the file.
  example: null,
  read: false, // Whether step 2 shows the reading that the form now asks for.
  wanted: false, // Whether a timetable was asked for, so that changes update it.
  pressed: false, // Whether the button started this run, so that the focus follows its outcome.
  scroll: false, // Whether to show the next answer even so.
  today: null, // Today's template, if the log shows one.
  ownStart: false, // Whether the user typed the start, so that today's does not replace it.
  timer: null,
};

/** The question that the user chose, unless it needs a log and there is none. */
function question() {
  const withoutLog = ["slots", "typed"].includes(kind.value);
  for (const option of all("[data-needs-log]")) option.disabled = withoutLog;
  $("needs-log").hidden = !withoutLog;
  const chosen = state.question.disabled ? $("question-balance") : state.question;
  chosen.checked = true;
  return chosen.value;
}

/** Shows the fields that apply. */
function arrange() {
  const asked = question();
  for (const part of all("[data-kind]")) switchOn(part, part.dataset.kind.split(" ").includes(kind.value));
  for (const part of all("[data-question]")) switchOn(part, part.dataset.question.split(" ").includes(asked));
  const log = kind.value === "log";
  const ordered = !log || hasTypes();
  const keepsOrder = asked === "waiting" || asked === "fit";
  const orders = [...(ORDERS[kind.value] ?? []), ...(log && state.today ? [TODAY] : [])];
  setOptions($("order"), orders.filter((order) => !(keepsOrder && order === FREE)));
  switchOn($("ordered"), ordered);
  switchOn($("alike-part"), log && (hasTypes() || $("alike").checked || Boolean($("type").value)));
  switchOn($("own"), ordered && $("order").value === "own");
  switchOn($("settling"), !log && $("order").value === "free");
  const counted = $("own").disabled && !(ordered && $("order").value === "today");
  switchOn($("counted"), counted && $("counts").children.length > 0);
  $("counted").hidden ||= asked === "fit" && !ordered;
  $("counted").firstChild.textContent = asked === "fit" ? "In what proportions?" : "How many visits?";
  const usual = state.today ? "If empty, today's" : asked === "fit" ? "" : "If empty, the sum of the means";
  $("horizon").placeholder = log ? usual : "";
}

function setStatus(text, running = false) {
  if (!running && document.activeElement === $("cancel")) $("plan").focus();
  $("status").textContent = text;
  $("cancel").hidden = $("progress").hidden = !running;
  $("progress").removeAttribute("value");
}

function startAfresh() {
  clearTimeout(state.timer);
  for (const line of [uploading, reading, planning]) line.cancel();
  withdraw("file", "read", "plan");
  forget(upload.value);
  if (state.example) {
    form.reset(); // The example's session is not the user's.
    $("breaks").replaceChildren();
  }
  upload.value = kind.value = $("source-status").textContent = "";
  Object.assign(state, { example: null, read: false, wanted: false, pressed: false, today: null });
  clearAnswer();
  clearReading();
  setStatus("");
  arrange();
}

async function take(file, example = null) {
  startAfresh();
  $("source-status").textContent = `Loading ${file.name}…`;
  // The size alone gets a file that is too large its refusal.
  const body = file.size > Number($("file").dataset.limit) ? "" : file;
  const answer = await uploading.send(`/upload?${new URLSearchParams({ name: file.name, size: file.size })}`, body);
  if (!answer) return false;
  $("source-status").textContent = "";
  if (answer.error) return !complain("file", answer);
  upload.value = answer.upload;
  Object.assign(state, { source: answer.name, example });
  return read();
}

async function read() {
  $("source-status").textContent = `Reading ${state.source}…`;
  const found = await reading.send("/read", fieldsOf(form));
  if (!found) return false;
  withdraw("read");
  kind.value = found.kind ?? (kind.value || "unknown");
  showReading(found);
  state.today = found.today ?? null;
  if (state.today?.start && !state.ownStart) $("start").value = state.today.start;
  arrange();
  setStale($("read"), false);
  $("source-status").textContent = `Using ${state.source}.`;
  for (const doubt of found.doubts ?? []) complain("read", doubt, "doubt");
  if (found.error) fail("read", found);
  return (state.read = !found.error);
}

function fail(step, complaint) {
  clearAnswer();
  if (complaint.fields?.includes("unit")) $("unit").parentElement.querySelector(".doubt")?.remove();
  const place = complain(step, complaint);
  const label = place.labels?.[0]?.firstChild.textContent.trim();
  setStatus(state.wanted ? `No timetable: see the message ${label ? `at “${label}”` : "above"}.` : "");
  if (state.pressed) place.focus();
  state.pressed = false;
}

async function update() {
  clearTimeout(state.timer);
  if (state.wanted) setStatus("Planning…", true);
  if (!state.read && !(await read())) return;
  if (!state.wanted) return;
  const answer = await planning.send("/plan", fieldsOf(form), ({ progress, done, total }) => {
    $("status").textContent = progress[0].toUpperCase() + progress.slice(1);
    if (total) Object.assign($("progress"), { max: total, value: done });
    else $("progress").removeAttribute("value");
  });
  if (!answer) return;
  if (answer.error) return fail("plan", answer);
  showAnswer(answer, state.example);
  setStatus("The timetable is ready. It follows any change that you make.");
  if (state.pressed) $("answer-title").focus({ preventScroll: true });
  // The report must have its height first, or the page may be too short to scroll that far.
  if (state.pressed || state.scroll) $("report").addEventListener("load", () => $("answer").scrollIntoView());
  state.pressed = state.scroll = false;
}

/** Nothing that was worked out from other settings may pass for the current answer. */
function outdate() {
  clearTimeout(state.timer);
  planning.cancel();
  withdraw("plan");
  setStale($("answer"), true);
}

function changed(field) {
  outdate();
  state.ownStart ||= field.name === "start";
  if ($("reading").contains(field)) {
    if (["sheet", "holds", "encoding"].includes(field.name)) clearColumns();
    reading.cancel();
    state.read = false;
    setStale($("read"), true);
  }
  state.pressed = false;
  if (state.wanted) setStatus("Planning…", true);
  arrange();
  state.timer = setTimeout(update, field.matches("[type=radio], [type=checkbox]") ? 0 : PAUSE);
}

form.addEventListener("input", (event) => changed(event.target));

$("questions").addEventListener("input", ({ target }) => {
  state.question = target;
  if (kind.value) changed(target);
});

$("add-break").addEventListener("click", () => addRow($("breaks"), "break-row").querySelector("input").focus());

form.addEventListener("submit", (event) => {
  event.preventDefault();
  outdate();
  state.wanted = state.pressed = true;
  update();
});

form.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-remove]")) return;
  const rows = target.closest(".row").parentElement;
  target.closest(".row").remove();
  rows.nextElementSibling.focus();
  changed(rows);
});

$("cancel").addEventListener("click", () => {
  outdate();
  reading.cancel();
  clearAnswer();
  state.pressed = false;
  setStatus("Cancelled.");
  if (!state.read) read();
});

$("file").addEventListener("change", () => {
  const [file] = $("file").files;
  if (file) take(file);
  $("file").value = ""; // So that the same file can be chosen again, once it is corrected.
});

for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("drop").classList.toggle("over", name === "dragover");
    if (name !== "drop") return;
    if (event.dataTransfer.files.length === 1) return take(event.dataTransfer.files[0]);
    withdraw("file");
    complain("file", { error: "drop one file at a time" });
  });
}

$("example").addEventListener("click", async () => {
  const content = await fetch(EXAMPLE).then((response) => response.blob(), () => "");
  if (!(await take(new File([content], "visits.csv"), EXAMPLE))) return;
  const settings = { booked: "booked", horizon: "200", step: "5" };
  for (const [id, value] of Object.entries(settings)) $(id).value = value;
  arrange();
  state.read = false;
  form.requestSubmit();
  Object.assign(state, { pressed: false, scroll: true });
});

const addType = () => addRow($("types"), "type-row").querySelector("input").focus();
$("add-type").addEventListener("click", addType);

$("type-in").addEventListener("click", () => {
  startAfresh();
  kind.value = "typed";
  state.read = true;
  arrange();
  if (!$("types").children.length) addType();
});

addEventListener("pagehide", startAfresh);
startAfresh();
