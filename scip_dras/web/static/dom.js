// Builds the page's parts. Whatever comes from a file is set as text, and never as markup.

export const $ = (id) => document.getElementById(id);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function showTable(place, { header, rows }) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell ?? "")));
  const head = element("thead", {}, line("th", header));
  const body = element("tbody", {}, ...rows.map((row) => line("td", row)));
  place.replaceChildren(element("table", {}, head, body));
}

export function showList(place, items) {
  place.replaceChildren(...items.map((item) => element("li", {}, item)));
}

/** Gives a list new [value, text] options, and keeps its choice if that is among them. */
export function setOptions(select, options) {
  const shown = [...select.options].map((option) => [option.value, option.text]);
  if (JSON.stringify(shown) === JSON.stringify(options)) return; // An open list would close.
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}

/** Picks a value in a list, even one that the list does not offer yet. */
export function choose(select, value) {
  if (![...select.options].some((option) => option.value === value)) select.add(new Option(value, value));
  select.value = value;
}

/** Shows or hides a fieldset. One that is off is not sent either. */
export function switchOn(fieldset, on) {
  fieldset.hidden = fieldset.disabled = !on;
}

/** Appends a copy of the `<template>` with this id, and returns the copy. */
export function addRow(place, template) {
  return place.appendChild($(template).content.firstElementChild.cloneNode(true));
}

/** Shows an event of progress as a text and a bar. */
export function showProgress(status, bar, { progress, done, total }) {
  status.textContent = progress[0].toUpperCase() + progress.slice(1);
  if (total) Object.assign(bar, { max: total, value: done });
  else bar.removeAttribute("value");
}

/** Marks what no longer matches the settings, and puts it out of reach. */
export function setStale(part, stale) {
  part.classList.toggle("stale", (part.inert = stale));
}

/** Points a link at bytes in base 64, or at nothing. */
export function offer(link, encoded) {
  URL.revokeObjectURL(link.href);
  if (encoded) link.href = URL.createObjectURL(new Blob([decoded(encoded)], { type: "application/octet-stream" }));
  else link.removeAttribute("href");
}

/** Shows a report, given in base 64, in the frame with this id. */
export function showReport(id, encoded) {
  // A new frame each time, as a frame that is loaded again adds to the browser's history.
  const frame = Object.assign($(id).cloneNode(), { srcdoc: new TextDecoder().decode(decoded(encoded)) });
  frame.addEventListener("load", () => {
    fitReports();
    frame.contentDocument.addEventListener("toggle", fitReports, true); // "Method" unfolds.
  });
  $(id).replaceWith(frame);
}

/** Makes each frame as tall as its report, so that only the page scrolls. */
function fitReports() {
  for (const frame of all("iframe")) {
    const report = frame.contentDocument?.documentElement;
    if (report) frame.style.height = `${Math.ceil(report.getBoundingClientRect().height) + 2}px`;
  }
}

addEventListener("resize", fitReports);
addEventListener("toggle", fitReports, true);

const decoded = (encoded) => Uint8Array.from(atob(encoded), (byte) => byte.charCodeAt(0));
