// Leads from a file to its reading, its review and a timetable, and repeats whatever a change undoes.

import { clearAnswer, outdateAnswer, showAnswer } from "./answer.js";
import { complain, withdraw } from "./complaints.js";
import { $, all, setStale, showProgress, switchOn } from "./dom.js";
import { TIMES, clearColumns, showReading } from "./reading.js";
import { clearReview, setReviewStatus, showReview } from "./review.js";
import { Line, fieldsOf, forget } from "./server.js";
import { addType, arrange, clearSettings, currentSettings, fillSettings, followTemplate, form, isReviewing, kind, upload } from "./settings.js";

const PAUSE = 250; // Milliseconds for typing to end. A tick needs none.
const EXAMPLE = "/static/department.csv";
/** Why there is no review, by the kind of input. */
const NO_REVIEW = {
  log: "There is no review of clinics, since that needs the times that visits were booked for. If the file has them, choose their column in step 2. You can make a timetable without them.",
  slots: "There is no review of clinics, since that needs a log of past visits, and this file has a row per appointment.",
  typed: "There is no review of clinics, since that needs a log of past visits.",
};

const lines = { upload: new Line(), read: new Line(), review: new Line(), plan: new Line() };
const FRESH = {
  file: "", // Its name.
  example: null, // Its address, if it is the example.
  reading: null, // What step 2 shows, if that is what the form now asks for and no error.
  reviewed: false, // Whether the ranked table is that of the review's current settings.
  department: null, // The review's settings and reading, while the form is used for a timetable.
  clinic: null, // The one that is open.
  wanted: false, // Whether a timetable was asked for, so that changes update it.
  pressed: false, // Whether the user asked for this run, so that the focus follows its outcome.
};
const state = { ...FRESH };
let timer;

function setStatus(text, running = false) {
  if (!running && document.activeElement === $("cancel")) $("plan").focus();
  $("status").textContent = text;
  $("cancel").hidden = $("progress").hidden = !running;
  $("progress").removeAttribute("value");
}

/** Drops the file, its answers and all settings. */
function startAfresh() {
  clearTimeout(timer);
  for (const line of Object.values(lines)) line.cancel();
  withdraw("file", "read", "review", "plan");
  forget(upload.value);
  upload.value = kind.value = $("source-status").textContent = "";
  Object.assign(state, FRESH);
  clearSettings();
  clearReview();
  dropTimetable();
  setView(false);
}

function dropTimetable() {
  outdate();
  clearAnswer();
  setStatus("");
  state.wanted = state.pressed = false;
}

/** Shows either the review, or the form for a timetable with the way back to the review. */
function setView(reviewing) {
  switchOn($("review"), reviewing);
  const hasReview = Boolean(state.department || state.reading?.reviewable);
  const isRead = state.reading || kind.value === "typed";
  $("way-back").hidden = reviewing || !hasReview;
  $("no-review").textContent = isRead && !hasReview ? NO_REVIEW[kind.value] : "";
  $("clinic-name").textContent = state.clinic?.name ?? "";
  $("caveat").textContent = $("printout-caveat").textContent = state.clinic?.caveat ?? "";
  arrange();
}

/** Starts from a new file. One that no setting could make readable leaves the current work alone. */
async function take(file, example = null) {
  withdraw("file");
  $("loading").textContent = `Reading ${file.name}…`;
  const attempt = await uploadAndRead(file);
  if (!attempt) return; // Another file has overtaken it.
  $("loading").textContent = "";
  const { token, name, reading } = attempt;
  const correctable = reading.kind || reading.fields?.includes("encoding");
  if (!correctable) {
    forget(token);
    complain("file", { error: reading.error });
    return;
  }
  startAfresh();
  upload.value = token;
  Object.assign(state, { file: name, example });
  if (present(reading)) update();
  if (isReviewing()) $("review").scrollIntoView({ block: "nearest" });
}

/** The server's token and name for a file, and its reading with no setting changed; null if cancelled. */
async function uploadAndRead(file) {
  // The size alone gets a file that is too large its refusal.
  const body = file.size > Number($("file").dataset.limit) ? "" : file;
  const sent = await lines.upload.send(`/upload?${new URLSearchParams({ name: file.name, size: file.size })}`, body);
  if (!sent || sent.error) return sent && { reading: sent };
  const fields = new URLSearchParams([["upload", sent.upload], ...TIMES.map((name) => ["recognise", name])]);
  const reading = await lines.upload.send("/read", fields);
  if (!reading) forget(sent.upload);
  return reading && { token: sent.upload, name: sent.name, reading };
}

/** Reads the file as the form says, and returns whether that worked. */
async function read() {
  $("source-status").textContent = `Reading ${state.file}…`;
  const reading = await lines.read.send("/read", fieldsOf(form));
  return Boolean(reading) && present(reading);
}

/** Shows a reading or its error, and returns whether the file was read. */
function present(reading) {
  withdraw("read");
  kind.value = reading.kind ?? (kind.value || "unknown");
  showReading(reading);
  followTemplate(reading.today ?? null);
  state.reading = reading.error ? null : reading;
  const prefersReview = !state.department && !state.wanted;
  setView(reading.error ? isReviewing() : Boolean(reading.reviewable) && prefersReview);
  setStale($("read"), false);
  $("source-status").textContent = reading.error ? `${state.file} needs your help: see the message in step 2.` : `Using ${state.file}.`;
  for (const doubt of reading.doubts ?? []) complain("read", doubt, "doubt");
  if (reading.error) fail("read", reading);
  return !reading.error;
}

/** Shows why there is no review, or no timetable. */
function fail(step, complaint) {
  clearAnswer();
  if (complaint.fields?.includes("unit")) $("unit").parentElement.querySelector(".doubt")?.remove();
  const place = complain(step, complaint);
  const label = place.labels?.[0]?.firstChild.textContent.trim();
  const pointer = label ? `see the message at “${label}”` : "see the message in red";
  setStatus(state.wanted ? `No timetable: ${pointer}.` : "");
  if (isReviewing()) {
    clearReview();
    setReviewStatus(`No review: ${pointer}.`);
  }
  if (state.pressed) place.focus();
  state.pressed = false;
}

/** Does whatever the last changes have left to do. */
async function update() {
  clearTimeout(timer);
  if (state.wanted) setStatus("Planning…", true);
  if (needsReading() && !(await read())) return;
  if (state.wanted) plan();
  else if (isReviewing() && !state.reviewed) review();
}

const needsReading = () => !state.reading && kind.value !== "typed";

async function review() {
  withdraw("review");
  setReviewStatus("Reviewing…", true);
  const answer = await lines.review.send("/review", fieldsOf(form), (event) => showProgress($("review-status"), $("review-progress"), event));
  if (!answer) return;
  if (answer.error) return fail("review", answer);
  showReview(answer, openClinic);
  state.reviewed = true;
}

/** Stops the review and dims its table, which must not pass for that of other settings. */
function outdateReview() {
  lines.review.cancel();
  withdraw("review");
  state.reviewed = false;
  setStale($("ranked"), true);
}

/** Goes from the review to the form for a timetable, and remembers how to come back. */
function leaveReview(clinic) {
  if (!state.reviewed) outdateReview();
  state.department = { settings: currentSettings(), reading: state.reading };
  state.clinic = clinic;
  setView(false);
  $("plan").focus({ preventScroll: true });
}

/** Fills in the settings with which the review planned a clinic, and makes its timetable. */
function openClinic(clinic) {
  leaveReview(clinic);
  fillSettings(clinic.controls);
  arrange();
  Object.assign(state, { reading: null, wanted: true, pressed: true });
  update();
  $("plan").scrollIntoView({ block: "end" });
}

/** Shows the ranked table again. It is worked out only if there is none. */
function returnToReview() {
  const { department, clinic } = state;
  dropTimetable();
  lines.read.cancel();
  state.department = state.clinic = null;
  if (department) state.reading = department.reading;
  setView(true);
  if (department) fillSettings(department.settings);
  if (state.reading) present(state.reading);
  update();
  const opened = all("#ranking button").find((button) => button.textContent === clinic?.name);
  (opened ?? $("review-title")).focus({ preventScroll: true });
  $("review").scrollIntoView();
}

async function plan() {
  const answer = await lines.plan.send("/plan", fieldsOf(form), (event) => showProgress($("status"), $("progress"), event));
  if (!answer) return;
  if (answer.error) return fail("plan", answer);
  showAnswer(answer, state.clinic?.name ?? state.file, state.example);
  setStatus("The timetable is ready. It follows any change that you make.");
  if (state.pressed) {
    $("answer-title").focus({ preventScroll: true });
    // The report must have its height first, or the page may be too short to scroll that far.
    $("report").addEventListener("load", () => $("answer").scrollIntoView());
  }
  state.pressed = false;
}

/** Stops the planning and dims its answer, which must not pass for that of other settings. */
function outdate() {
  clearTimeout(timer);
  lines.plan.cancel();
  withdraw("plan");
  outdateAnswer();
}

function changed(field) {
  outdate();
  if (isReviewing()) {
    outdateReview();
    setReviewStatus("Reviewing…", true);
  }
  if ($("reading").contains(field)) {
    if (["sheet", "holds", "encoding"].includes(field.name)) clearColumns();
    lines.read.cancel();
    state.reading = null;
    setStale($("read"), true);
  }
  state.pressed = false;
  if (state.wanted) setStatus("Planning…", true);
  arrange();
  timer = setTimeout(update, field.matches("[type=radio], [type=checkbox]") ? 0 : PAUSE);
}

form.addEventListener("input", (event) => changed(event.target));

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
  rows.parentElement.querySelector(":scope > button").focus();
  changed(rows);
});

$("cancel").addEventListener("click", () => {
  outdate();
  lines.read.cancel();
  clearAnswer();
  state.pressed = false;
  setStatus("Cancelled.");
  if (needsReading()) read();
});

$("review-cancel").addEventListener("click", () => {
  clearTimeout(timer);
  lines.read.cancel();
  outdateReview();
  clearReview();
  setReviewStatus("Cancelled.");
  $("review-again").hidden = false;
});

$("review-again").addEventListener("click", update);
$("back").addEventListener("click", returnToReview);
$("by-hand").addEventListener("click", () => {
  leaveReview(null);
  update();
  $("session-step").scrollIntoView();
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
  take(new File([content], EXAMPLE.split("/").pop()), EXAMPLE);
});

$("type-in").addEventListener("click", () => {
  if (kind.value === "typed") return; // What was typed stays.
  startAfresh();
  $("loading").textContent = "";
  kind.value = "typed";
  setView(false);
  addType();
});

// Nothing is stored, so the browser is to ask before the page is reloaded or left.
addEventListener("beforeunload", (event) => {
  if (kind.value) event.preventDefault();
});
addEventListener("pagehide", startAfresh);
startAfresh();
