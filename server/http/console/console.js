// The console. Every action changes the URL, and render() makes the page show what the URL says.

import * as api from "./api.js";
import { $, counted } from "./dom.js";
import { FilterBox } from "./filter_box.js";
import { showResult } from "./hits.js";
import { currentPlace, linkTo, NO_VIEW } from "./place.js";
import { showRecord, showSettings } from "./views.js";

// The ids of the form's controls, which are also their names in the URL.
const CONTROLS = ["collection", "by", "query", "filter", "metric", "destroy", "create", "dense_weight", "mode", "k", "group_by"];
// The metrics that take each of these.
const METRIC_OPTIONS = { destroy: ["gkr", "cover", "hybrid"], create: ["gkr"], dense_weight: ["hybrid"] };
// gkr has no defaults of its own.
const GKR_PRICES = { destroy: 1.2, create: 0.1 };

const filterBox = new FilterBox($("filter"), $("suggestions"));
// What the page shows now, so that opening a record repeats no search.
const showing = { collection: null, info: null, search: null };
// Counts the renderings. One that a later one has overtaken stops.
let latest = 0;

// Shows only the options of the chosen metric.
function fitFormToMetric() {
  const metric = $("metric").value || showing.info?.default_metric;
  for (const [name, metrics] of Object.entries(METRIC_OPTIONS)) {
    $(name).parentElement.hidden = !metrics.includes(metric);
    $(name).placeholder = (metric === "gkr" && GKR_PRICES[name]) || "default";
  }
}

function optionsOf(place, info) {
  const k = Number(place.k);
  const metric = place.metric || info.default_metric;
  const options = {
    [place.by === "like" ? "like" : "query"]: place.query,
    k,
    offset: (Number(place.page) - 1) * k,
    mode: place.mode,
    metric,
    filter: place.filter.trim() || null,
    group_by: place.group_by || null,
    fields: info.passages ? ["*", "title"] : ["*", "title", "text"],
    highlight: true,
    snippets: !info.passages,
    ...(metric === "gkr" && GKR_PRICES),
  };
  for (const [name, metrics] of Object.entries(METRIC_OPTIONS)) {
    if (place[name] !== "" && metrics.includes(metric)) options[name] = Number(place[name]);
  }
  return options;
}

async function listCollections() {
  const { collections, aliases } = await api.listCollections();
  const own = collections.map(({ name }) => new Option(name, name));
  const others = Object.entries(aliases).map(([alias, name]) => new Option(`${alias} → ${name}`, alias));
  $("collection").replaceChildren(...own, ...others);
  if (!own.length && !others.length) throw new Error("There are no collections yet. Make one with: barrow sync NAME FOLDER");
  $("query").focus();
}

function showCollection(collection, info) {
  Object.assign(showing, { collection, info });
  const passages = info.passages && counted(info.passage_count, "passage");
  $("about").textContent = [counted(info.documents, "record"), passages, info.model].filter(Boolean).join(" · ");
  $("metric").options[0].text = `default (${info.default_metric})`;
  filterBox.setFields([]);
  // Without suggestions the box still works, and a search reports whatever is wrong.
  api.sampleFields(collection).then(({ fields }) => showing.collection === collection && filterBox.setFields(fields), () => {});
}

function fillForm(place) {
  for (const name of CONTROLS) $(name).value = place[name];
  if (showing.info?.kind === "free") $("by").value = "like";
  fitFormToMetric();
}

function clearResult() {
  showing.search = null;
  $("status").replaceChildren();
  $("results").hidden = true;
}

async function renderSearch(place, overtaken) {
  const search = linkTo(NO_VIEW);
  if (search === showing.search) return;
  clearResult();
  fillForm(place);
  if (!place.query) {
    showing.search = search;
    return;
  }
  $("status").textContent = "Searching…";
  const options = optionsOf(place, showing.info);
  const reply = await api.search(place.collection, options);
  if (overtaken()) return;
  showing.search = search;
  showResult(place.collection, showing.info, options, reply);
  for (const hit of reply.hits) filterBox.noteFields(Object.keys(hit.fields));
  window.scrollTo(0, 0);
}

async function renderView(place, overtaken) {
  if (place.view === "record") {
    const record = await api.getRecord(place.collection, place.id);
    if (!overtaken()) showRecord(record, place.start, place.end);
  } else if (place.view === "settings") {
    const info = await api.describe(place.collection);
    if (!overtaken()) showSettings(info);
  }
}

async function renderPlace(overtaken) {
  if (!currentPlace().view) $("view").close();
  if (!$("collection").length) await listCollections();
  if (!currentPlace().collection) history.replaceState(null, "", linkTo({ collection: $("collection").options[0].value }));
  const place = currentPlace();
  $("settings").href = linkTo({ ...NO_VIEW, view: "settings" });
  if (place.collection !== showing.collection) {
    clearResult();
    const info = await api.describe(place.collection);
    if (overtaken()) return;
    showCollection(place.collection, info);
  }
  await renderSearch(place, overtaken);
  if (!overtaken()) await renderView(place, overtaken);
}

async function render() {
  const turn = ++latest;
  const overtaken = () => turn !== latest;
  $("error").hidden = true;
  $("key-form").hidden = true;
  try {
    await renderPlace(overtaken);
  } catch (error) {
    if (overtaken()) return;
    if (!showing.search) clearResult();
    $("error").textContent = error.message;
    $("error").hidden = false;
    $("key-form").hidden = !(error instanceof api.NeedsKey);
    $("key").focus();
  }
}

function go(changes) {
  const link = linkTo(changes);
  if (link !== location.hash) history.pushState(null, "", link);
  return render();
}

const formValues = () => Object.fromEntries(CONTROLS.map((name) => [name, $(name).value]));

$("search-form").addEventListener("submit", (event) => {
  event.preventDefault();
  // The same search again may find more.
  showing.search = null;
  go({ ...formValues(), ...NO_VIEW, page: 1 });
});
$("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  api.setKey($("key").value.trim());
  render();
});
// A filter, a metric and an id suit only the collection that they were chosen for.
$("collection").addEventListener("change", () => {
  const query = $("by").value === "text" ? $("query").value : "";
  go({ ...formValues(), ...NO_VIEW, by: "text", query, filter: "", metric: "", group_by: "", page: 1 });
});
$("metric").addEventListener("change", fitFormToMetric);
$("view-close").addEventListener("click", () => $("view").close());
$("view").addEventListener("close", () => !$("view").open && currentPlace().view && go(NO_VIEW));
// On a narrow screen they would push the hits out of sight.
$("options").open = matchMedia("(min-width: 50rem)").matches;
window.addEventListener("hashchange", render);
render();
