// Step 4: the report, its files, the command, and arrivals that are moved by hand.

import { complain, withdraw } from "./complaints.js";
import { $, all, element, offer, setStale, showList, showReport, showTable } from "./dom.js";
import { Line, fieldsOf, forget } from "./server.js";

const PAUSE = 300; // Milliseconds for typing to end.
const PRINTED_ROWS = 32; // In one column of a page.
const line = new Line();
/** The server's token for the timetable, by which moves are priced. */
let plan = null;
let timer;

export function clearAnswer() {
  clearMoves();
  forget(plan);
  plan = null;
  $("answer").hidden = $("printout").hidden = true;
}

/** Keeps the answer in sight, but neither usable nor printable, while a new one is made. */
export function outdateAnswer() {
  setStale($("answer"), true);
  $("printout").hidden = true;
}

/** Shows a timetable. `subject` says what it is for, and `example` is the input's address, if it has one. */
export function showAnswer(answer, subject, example) {
  clearMoves();
  forget(plan);
  plan = answer.plan;
  $("headline").textContent = answer.headline;
  showList($("plan-notes"), answer.notes);
  for (const [kind, content] of Object.entries(answer.files)) offer($(kind), content);
  $("command").textContent = answer.command;
  $("copied").textContent = "";
  $("input").textContent = $("input").download = answer.input;
  offer($("input"), answer.written);
  if (example && !answer.written) $("input").href = example;
  $("arrivals").replaceChildren(...answer.entries.map(arrivalField));
  $("answer").hidden = false;
  showReport("report", answer.files.html);
  setStale($("answer"), false);
  preparePrintout(answer, subject);
}

/** Fills in what the page prints in place of itself: the template for the booking clerk. */
function preparePrintout({ template, headline }, subject) {
  $("printout-title").textContent = template.title;
  $("printout-source").textContent = subject;
  showTable($("printout-rows"), template);
  $("printout-rows").style.setProperty("--columns", Math.min(Math.ceil(template.rows.length / PRINTED_ROWS), 2));
  $("printout-verdict").textContent = headline;
  $("printout").hidden = false;
}

function arrivalField([name, time], slot) {
  const field = element("input", { type: "time", name: "arrival", defaultValue: time, readOnly: slot === 0 });
  return element("div", { className: "field" }, element("label", {}, name ? `${slot + 1}. ${name}` : `Slot ${slot + 1}`, field));
}

function clearMoves() {
  clearTimeout(timer);
  line.cancel();
  withdraw("move");
  $("verdict").textContent = "";
  $("moved").hidden = $("moved-csv").hidden = true;
}

async function priceMoves() {
  const fields = fieldsOf($("moves"));
  fields.set("plan", plan);
  const answer = await line.send("/move", fields);
  if (!answer) return;
  clearMoves();
  if (answer.error) return complain("move", answer);
  $("verdict").textContent = answer.verdict;
  showTable($("moved-grid"), answer.grid);
  offer($("moved-csv"), answer.csv);
  $("moved").hidden = $("moved-csv").hidden = false;
}

$("moves").addEventListener("input", () => {
  clearMoves();
  if (all("#arrivals input").every((field) => field.value === field.defaultValue)) return;
  $("verdict").textContent = "Working out what that costs…";
  timer = setTimeout(priceMoves, PAUSE);
});
$("moves").addEventListener("reset", clearMoves);
$("moves").addEventListener("submit", (event) => event.preventDefault());

$("print").addEventListener("click", () => print());

$("copy").addEventListener("click", async () => {
  try {
    await navigator.clipboard.writeText($("command").textContent);
    $("copied").textContent = "Copied.";
  } catch {
    getSelection().selectAllChildren($("command"));
    $("copied").textContent = "Selected: now press Ctrl-C.";
  }
});
