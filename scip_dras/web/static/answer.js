// Step 4: the report, its files, the command, and arrivals that are moved by hand.

import { complain, withdraw } from "./complaints.js";
import { $, all, decoded, element, offer, setStale, showList, showTable } from "./dom.js";
import { Line, fieldsOf, forget } from "./server.js";

const PAUSE = 300;
const line = new Line();
let plan = null;
let timer;

export function clearAnswer() {
  clearMoves();
  forget(plan);
  plan = null;
  $("answer").hidden = true;
}

/** `example` holds the input if the user has no copy of it. */
export function showAnswer(answer, example) {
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
  // A new frame each time, as a frame that is loaded again adds to the browser's history.
  const frame = Object.assign($("report").cloneNode(), { srcdoc: new TextDecoder().decode(decoded(answer.files.html)) });
  frame.addEventListener("load", () => {
    fitReport();
    frame.contentDocument.addEventListener("toggle", fitReport, true); // "Method" unfolds.
  });
  $("answer").hidden = false;
  $("report").replaceWith(frame);
  setStale($("answer"), false);
}

function fitReport() {
  const report = $("report").contentDocument?.documentElement;
  if (report) $("report").style.height = `${Math.ceil(report.getBoundingClientRect().height) + 2}px`;
}

function arrivalField([name, time], k) {
  const field = element("input", { type: "time", name: "arrival", defaultValue: time, readOnly: k === 0 });
  return element("div", { className: "field" }, element("label", {}, name ? `${k + 1}. ${name}` : `Slot ${k + 1}`, field));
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

$("copy").addEventListener("click", async () => {
  try {
    await navigator.clipboard.writeText($("command").textContent);
    $("copied").textContent = "Copied.";
  } catch {
    getSelection().selectAllChildren($("command"));
    $("copied").textContent = "Selected: now press Ctrl-C.";
  }
});

addEventListener("resize", fitReport);
