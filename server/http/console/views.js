// What opens above the search: a record, or a collection's settings.

import { $, html, marked, shown } from "./dom.js";

// In characters. A vector's digits would fill the screen.
const LONGEST_VALUE = 400;

// The rest of what describes a collection is its state.
const SETTINGS = new Set([
  "kind", "default_metric", "passages", "model", "query_prefix", "document_prefix", "dense_field", "language",
  "stopwords", "weights", "norm", "unknown", "seed", "auto_rebuild", "replicas",
]);

function valueOf(value) {
  const text = shown(value);
  if (text.length <= LONGEST_VALUE) return text;
  return html("details", {}, html("summary", {}, `${[...text].slice(0, LONGEST_VALUE / 4).join("")}…`), text);
}

function listOf(entries) {
  const row = ([name, value]) => [html("dt", { dir: "auto" }, name), html("dd", { dir: "auto" }, valueOf(value))];
  return html("dl", {}, entries.flatMap(row));
}

function open(title, ...nodes) {
  $("view-title").textContent = title;
  $("view-body").replaceChildren(html("div", {}, ...nodes));
  if (!$("view").open) $("view").showModal();
  $("view-body").scrollTop = 0;
}

// Marks the text from `start` to `end`, if they are given.
export function showRecord(record, start, end) {
  const { id, title, text, _sections, ...others } = record;
  const range = { start: Number(start), end: Number(end) };
  open(id,
    title && html("h3", { dir: "auto" }, title),
    listOf(Object.entries(others)),
    text && html("p", { class: "text", dir: "auto" }, marked([...text], [range])));
  $("view-body").querySelector("mark")?.scrollIntoView({ block: "center" });
}

export function showSettings({ name, warnings = [], ...facts }) {
  const entries = Object.entries(facts);
  open(name,
    warnings.map((text) => html("p", { class: "warning" }, text)),
    html("h3", {}, "Settings"),
    listOf(entries.filter(([fact]) => SETTINGS.has(fact))),
    html("h3", {}, "State"),
    listOf(entries.filter(([fact]) => !SETTINGS.has(fact))));
}
