// Shows a message beside the field that it is about.

import { $, all, element } from "./dom.js";

/** A count of visits stands in for the slots, and so on. */
const STAND_INS = { slots: ["count", "typed-count"], horizon: ["overrun"] };
let made = 0;

function fieldOf({ fields = [], row = 0 }) {
  for (const name of fields.flatMap((name) => [name, ...(STAND_INS[name] ?? [])])) {
    const field = [...document.getElementsByName(name)].filter((f) => f.matches(":enabled"))[row];
    if (field?.closest(".field")) return field;
  }
}

/** Without a field, the message goes to the end of its step. Returns what to focus on. */
export function complain(step, complaint, style = "error") {
  const field = fieldOf(complaint);
  const note = element("p", { className: style, id: `complaint-${++made}`, tabIndex: -1 }, complaint.error);
  note.setAttribute("role", "alert");
  note.dataset.step = step;
  (field?.closest(".field") ?? $(`${step}-errors`) ?? $("drop")).append(note);
  if (!field) return note;
  field.closest("details")?.setAttribute("open", "");
  field.setAttribute("aria-errormessage", note.id);
  if (style === "error") field.setAttribute("aria-invalid", "true");
  return field;
}

export function withdraw(...steps) {
  for (const note of all("[data-step]").filter((note) => steps.includes(note.dataset.step))) {
    for (const field of all(`[aria-errormessage="${note.id}"]`)) {
      field.removeAttribute("aria-errormessage");
      field.removeAttribute("aria-invalid");
    }
    note.remove();
  }
}
