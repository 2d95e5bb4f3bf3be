// Shows the result of a search: its hits, the links to other pages, and the stages.

import * as api from "./api.js";
import { $, counted, digits, html, marked, shown } from "./dom.js";
import { explanation } from "./flows.js";
import { linkTo, NO_VIEW } from "./place.js";

// In code points.
const EXCERPT_LENGTH = 320;
const EXCERPT_LEAD = 60;
const MOST_FIELDS = 6;
const MOST_UNKNOWN_WORDS = 10;
// Relative. Covers the accuracy of an exact distance.
const DISTANCE_SLACK = 1e-4;

// Where the window with the most highlights begins.
function thickestStart(highlights) {
  let best = { start: 0, count: 0 };
  let end = 0;
  highlights.forEach(({ start }, first) => {
    while (end < highlights.length && highlights[end].start < start + EXCERPT_LENGTH - EXCERPT_LEAD) end++;
    if (end - first > best.count) best = { start, count: end - first };
  });
  return best.start;
}

// Part of a whole record's text, cut between words where it has spaces.
function excerpt(text, highlights) {
  const letters = [...text];
  const focus = thickestStart(highlights);
  let start = Math.max(0, Math.min(focus - EXCERPT_LEAD, letters.length - EXCERPT_LENGTH));
  let end = Math.min(start + EXCERPT_LENGTH, letters.length);
  const firstSpace = letters.indexOf(" ", start);
  if (start > 0 && firstSpace >= 0 && firstSpace < focus) start = firstSpace + 1;
  const lastSpace = letters.lastIndexOf(" ", end);
  if (end < letters.length && lastSpace > end - EXCERPT_LEAD) end = lastSpace;
  return [start > 0 && "… ", ...marked(letters, highlights, start, end), end < letters.length && " …"];
}

const withoutBlankLines = (node) => (typeof node === "string" ? node.replace(/\n\s*\n/g, "\n") : node);

function textOf({ passage, highlights, fields, snippet }) {
  if (!passage) return fields.text ? excerpt(fields.text, highlights) : [snippet];
  const shifted = (mark) => ({ ...mark, start: mark.start - passage.start, end: mark.end - passage.start });
  return marked([...passage.text], highlights.map(shifted));
}

function headingOf(hit, rank) {
  const { start = "", end = "", anchor, page, headings = [] } = hit.passage ?? {};
  const href = linkTo({ view: "record", id: hit.id, start, end });
  const measure = hit.score === undefined ? `distance ${hit.distance?.toFixed(4)}` : `score ${hit.score.toFixed(3)}`;
  const above = headings.join(" › ") || hit.fields.title;
  return [
    html("div", { class: "head" },
      html("span", { class: "rank" }, `${rank}.`),
      html("a", { href }, html("bdi", { class: "id" }, hit.id), anchor && `#${anchor}`, page && `, page ${page}`),
      html("span", { class: "measure" }, measure)),
    above && html("p", { class: "headings", dir: "auto" }, above),
  ];
}

function metadataOf(hit) {
  const repeats = ([name, value]) => name === "title" || name === "text" || value === hit.id;
  const entries = Object.entries(hit.fields).filter((entry) => !repeats(entry)).slice(0, MOST_FIELDS);
  const chip = ([name, value]) => html("li", {}, html("bdi", {}, name), ": ", html("bdi", {}, shown(value)));
  return entries.length > 0 && html("ul", { class: "fields" }, entries.map(chip));
}

// Searches again, within the hit's record and for its flows.
async function explain(collection, options, hit, width) {
  const { query, like, metric, destroy, create, dense_weight, offset, k } = options;
  const narrowed = { query, like, metric, destroy, create, dense_weight, ids: [hit.id], k: offset + k, explain: true };
  if (hit.passage) narrowed.max_distance = hit.distance + DISTANCE_SLACK * Math.max(hit.distance, 1);
  const { hits } = await api.search(collection, narrowed);
  const same = hits.find((other) => other.passage?.index === hit.passage?.index);
  if (!same) throw new Error("The record has changed since this search.");
  return explanation(same, width);
}

function whyOf(collection, options, hit) {
  const panel = html("div", { class: "plan" });
  const details = html("details", {}, html("summary", {}, "Why it matches"), panel);
  details.addEventListener("toggle", async () => {
    if (!details.open) return;
    try {
      panel.replaceChildren(...(await explain(collection, options, hit, details.clientWidth)));
    } catch (error) {
      panel.replaceChildren(html("p", { class: "error" }, error.message));
    }
  });
  return details;
}

function cardOf(collection, options, hit, rank) {
  const similar = linkTo({ ...NO_VIEW, by: "like", query: hit.id, page: 1 });
  return html("li", { class: "hit" },
    headingOf(hit, rank),
    html("p", { class: "text", dir: "auto" }, textOf(hit).map(withoutBlankLines)),
    metadataOf(hit),
    html("div", { class: "more" }, whyOf(collection, options, hit), html("a", { href: similar }, "More like this")));
}

function showPages({ offset, k }, reply) {
  const page = offset / k + 1;
  const more = reply.hits.length === k && offset + k < reply.candidates;
  const link = (rel, to, text) => html("a", { rel, href: linkTo({ ...NO_VIEW, page: to }) }, text);
  $("pages").replaceChildren(
    page > 1 ? link("prev", page - 1, "← Previous") : html("span", {}),
    html("span", {}, `Page ${page}`),
    more ? link("next", page + 1, "Next →") : html("span", {}));
  $("pages").hidden = page === 1 && !more;
}

function showStages(reply) {
  const rows = [{ name: "in scope", kept: reply.candidates }, ...reply.stages].map((stage) => {
    const bar = html("div", { class: "bar" });
    bar.style.width = `${(100 * Math.log1p(stage.kept)) / Math.log1p(Math.max(reply.candidates, 1))}%`;
    return html("tr", {},
      html("th", { scope: "row" }, stage.name),
      html("td", {}, bar),
      html("td", {}, digits(stage.kept)),
      html("td", {}, stage.ms?.toFixed(2)));
  });
  $("funnel").tBodies[0].replaceChildren(...rows);
}

function showStatus(info, { offset }, reply) {
  const { hits, unknown_terms: unknown, warnings = [] } = reply;
  const scope = counted(reply.candidates, info.passages ? "passage" : "document");
  const badge = reply.certified
    ? html("span", { class: "badge certified" }, "✓ Certified exact")
    : html("span", { class: "badge" }, "Approximate");
  const found = hits.length
    ? [badge, ` ${offset + 1}–${offset + hits.length} of ${scope} in ${reply.took_ms.toFixed(1)} ms.`]
    : [offset ? "No more hits." : "No hits."];
  if (unknown.length) found.push(` Unknown words: ${unknown.slice(0, MOST_UNKNOWN_WORDS).join(", ")}.`);
  $("status").replaceChildren(...found, ...warnings.map((text) => html("span", { class: "warning" }, text)));
}

// `options` are those of the search that gave `reply`, and `info` describes its collection.
export function showResult(collection, info, options, reply) {
  showStatus(info, options, reply);
  $("hits").replaceChildren(...reply.hits.map((hit, k) => cardOf(collection, options, hit, options.offset + k + 1)));
  showPages(options, reply);
  showStages(reply);
  $("results").hidden = !reply.hits.length && !options.offset;
}
