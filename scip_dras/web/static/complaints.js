// Shows a message beside the field that it is about.

import { $, all, element } from "./dom.js";
import { statusList } from "./reading.js";

/** The controls that a setting is made from, where the form does not show the setting itself. */
const STAND_INS = { slots: ["count", "typed-count"], horizon: ["overrun"] };
let messages = 0;

/** The control that a complaint is about. Of several rows, it is all of them unless one is named. */
function culprit({ fields = [], row = null, word = null }) {
  for (const name of fields.flatMap((name) => [name, ...(STAND_INS[name] ?? [])])) {
    if (name === "status" && word !== null) return statusList(word);
    const controls = [...document.getElementsByName(name)].filter((control) => control.matches(":enabled"));
    const control = controls[row ?? 0];
    if (!control?.closest(".field")) continue;
    const rows = control.closest(".row")?.parentElement;
    return rows && row === null && controls.length > 1 ? rows : control;
  }
}

/** Shows a complaint at its control, or else at the end of its step. Returns what to focus on. */
export function complain(step, complaint, style = "error") {
  const place = culprit(complaint);
  const note = element("p", { className: style, id: `complaint-${++messages}`, tabIndex: -1 }, complaint.error);
  note.setAttribute("role", "alert");
  note.dataset.step = step;
  place?.closest("details")?.setAttribute("open", "");
  if (!place?.matches("input, select")) {
    if (place) place.after(note);
    else ($(`${step}-errors`) ?? $("drop")).append(note);
    return note;
  }
  place.closest(".field").append(note);
  place.setAttribute("aria-errormessage", note.id);
  if (style === "error") place.setAttribute("aria-invalid", "true");
  return place;
}

/** Removes the messages of these steps. */
export function withdraw(...steps) {
  for (const note of all("[data-step]").filter((note) => steps.includes(note.dataset.step))) {
    for (const field of all(`[aria-errormessage="${note.id}"]`)) {
      field.removeAttribute("aria-errormessage");
      field.removeAttribute("aria-invalid");
    }
    note.remove();
  }
}
