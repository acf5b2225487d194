// The review: the ranked table of clinics, its files and its progress.

import { $, element, offer, setStale, showList, showReport, showTable } from "./dom.js";

export function clearReview() {
  $("ranked").hidden = true;
  showList($("review-notes"), []);
  setReviewStatus("");
}

export function setReviewStatus(text, running = false) {
  if (!running && document.activeElement === $("review-cancel")) $("review-title").focus();
  $("review-status").textContent = text;
  $("review-cancel").hidden = $("review-progress").hidden = !running;
  $("review-again").hidden = true;
  $("review-progress").removeAttribute("value");
}

/** Shows the table, in which each clinic's name is a button that calls `open` with that clinic. */
export function showReview({ headline, ranking, legend, clinics, notes, files }, open) {
  $("review-headline").textContent = headline;
  const rows = ranking.rows.map(([name, ...figures], row) => {
    const button = element("button", { type: "button" }, name);
    button.addEventListener("click", () => open(clinics[row]));
    return [button, ...figures];
  });
  showTable($("ranking"), { header: ranking.header, rows });
  $("legend").replaceChildren(...legend.map((paragraph) => element("p", {}, paragraph)));
  showList($("review-notes"), notes);
  for (const [kind, content] of Object.entries(files)) offer($(`review-${kind}`), content);
  $("ranked").hidden = false;
  showReport("review-report", files.html);
  setStale($("ranked"), false);
  setReviewStatus("The review is ready. Open a clinic to see, adjust and print its template.");
}
