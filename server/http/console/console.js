// Documents' text only ever reaches the page as text nodes.

const $ = (id) => document.getElementById(id);
const SVG = "http://www.w3.org/2000/svg";
const MOST_FLOWS = 24;
let latest = 0;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS(SVG, tag), attributes, children);
const count = (number) => Number(number).toLocaleString("en");

async function call(method, request) {
  const headers = { "Content-Type": "application/json" };
  const key = sessionStorage.getItem("key");
  if (key) headers.Authorization = `Bearer ${key}`;
  const response = await fetch(`v1/${method}`, { method: "POST", headers, body: JSON.stringify(request) });
  const reply = await response.json();
  $("key-form").hidden = response.status !== 401;
  if (response.status === 401) {
    $("key").focus();
    throw new Error(key ? "That API key is not valid." : "This server needs an API key.");
  }
  if (!response.ok) throw new Error(reply.error);
  return reply;
}

// Wraps an event handler so that its failure is shown.
const reporting = (handler) => async (event) => {
  event?.preventDefault();
  $("error").hidden = true;
  try {
    await handler();
  } catch (error) {
    $("error").textContent = error.message;
    $("error").hidden = false;
    $("status").replaceChildren();
    $("results").hidden = true;
  }
};

// The words of one side, each with its flows, in the order given.
function stack(flows, nameOf) {
  const words = new Map();
  for (const flow of flows) words.set(nameOf(flow), [...(words.get(nameOf(flow)) ?? []), flow]);
  return words;
}

function drawPlan(all, width) {
  const flows = all.slice(0, MOST_FLOWS);
  const source = (flow) => flow.from_word ?? (flow.from_position === undefined ? "(created)" : `#${flow.from_position}`);
  const target = (flow) => flow.to_word ?? (flow.to_position === undefined ? "(destroyed)" : `#${flow.to_position}`);
  const left = stack(flows, source);
  const right = stack([...left.values()].flat(), target);
  const scale = Math.min(220 / flows.reduce((sum, flow) => sum + flow.mass, 0), 36 / flows[0].mass);
  const margin = Math.min(150, width * 0.3);
  const picture = svg("svg", { role: "img", "aria-label": "Transport plan: " + flows.map((flow) => `${source(flow)} to ${target(flow)}`).join(", ") });

  const place = (words, heading, x, anchor) => {
    const tops = new Map();
    const textX = x + (anchor === "end" ? -6 : 9);
    const letters = Math.floor(margin / 8);
    picture.append(svg("text", { x: textX, y: 8, "text-anchor": anchor, class: "heading" }, heading));
    let y = 20;
    for (const [word, own] of words) {
      const height = own.reduce((sum, flow) => sum + flow.mass * scale, 0);
      const row = Math.max(height + 5, 17);
      let top = y + (row - height) / 2;
      const label = [...word].length > letters ? [...word].slice(0, letters - 1).join("") + "…" : word;
      picture.append(svg("rect", { x, y: top, width: 3, height }), svg("text", { x: textX, y: y + row / 2, "text-anchor": anchor }, label));
      for (const flow of own) {
        tops.set(flow, top);
        top += flow.mass * scale;
      }
      y += row;
    }
    return { tops, bottom: y };
  };
  const [x0, x1, middle] = [margin + 3, width - margin - 3, width / 2];
  const from = place(left, "query", margin, "end");
  const to = place(right, "document", x1, "start");
  for (const flow of flows) {
    const [a, b, h] = [from.tops.get(flow), to.tops.get(flow), flow.mass * scale];
    const d = `M${x0},${a} C${middle},${a} ${middle},${b} ${x1},${b} v${h} C${middle},${b + h} ${middle},${a + h} ${x0},${a + h} z`;
    const priced = (flow.from_word ?? flow.from_position) === undefined || (flow.to_word ?? flow.to_position) === undefined;
    const title = `${source(flow)} → ${target(flow)}: mass ${flow.mass.toPrecision(3)}, cost ${flow.cost.toPrecision(3)}`;
    picture.append(svg("path", { d, class: priced ? "priced" : flow.cost === 0 ? "same" : "moved" }, svg("title", {}, title)));
  }
  picture.setAttribute("viewBox", `0 0 ${width} ${Math.max(from.bottom, to.bottom) + 4}`);
  return picture;
}

async function explain(request, id, panel) {
  const { collection, query, options } = request;
  const reply = await call("Distance", { collection, a: query, b: { like: id }, metric: options.metric, explain: true });
  // What is created for free says nothing about the match.
  const flows = reply.flows.filter((flow) => flow.cost > 0 || (flow.from_word ?? flow.from_position) !== undefined);
  const shown = flows.length > MOST_FLOWS ? `The heaviest ${MOST_FLOWS} of ${flows.length} flows. ` : "";
  const more = html("button", { type: "button" }, "More like this");
  more.addEventListener("click", () => {
    $("by").value = "like";
    $("query").value = id;
    $("query").focus();
    $("search-form").requestSubmit();
  });
  panel.replaceChildren(
    drawPlan(flows, panel.clientWidth - 24),
    html("p", { class: "note" }, `${shown}Width is mass. Green stays in place, orange moves, grey is destroyed or created.`),
    more,
  );
}

function showHit(request, hit) {
  const panel = html("div", { class: "plan" });
  const details = html("details", {},
    html("summary", {},
      html("span", { class: "id" }, hit.id),
      html("span", { class: "distance" }, Number(hit.distance).toFixed(4)),
      html("span", { class: "snippet", dir: "auto" }, hit.snippet)),
    panel);
  details.addEventListener("toggle", reporting(() => details.open && !panel.hasChildNodes() && explain(request, hit.id, panel)));
  return html("li", {}, details);
}

function showFunnel(reply) {
  const rows = [{ name: "in scope", kept: reply.candidates }, ...reply.stages].map((stage) => {
    const bar = html("div", { class: "bar" });
    bar.style.width = `${(100 * Math.log1p(stage.kept)) / Math.log1p(Math.max(reply.candidates, 1))}%`;
    return html("tr", {}, html("th", { scope: "row" }, stage.name), html("td", {}, bar), html("td", {}, count(stage.kept)), html("td", {}, stage.ms?.toFixed(2) ?? ""));
  });
  $("funnel").tBodies[0].replaceChildren(...rows);
}

async function search() {
  const metric = { kind: $("metric").value };
  for (const price of ["destroy", "create"]) {
    if (!$(price).parentElement.hidden) metric[price] = Number($(price).value);
  }
  const options = { k: Number($("k").value), mode: $("mode").value, metric, snippets: true };
  if ($("filter").value.trim()) options.filter = $("filter").value;
  const request = { collection: $("collection").value, query: { [$("by").value]: $("query").value }, options };
  const turn = ++latest;
  $("status").textContent = "Searching…";
  const reply = await call("Search", request);
  if (turn !== latest) return;
  const unknown = reply.unknown_terms.length ? ` Unknown words: ${reply.unknown_terms.slice(0, 10).join(", ")}.` : "";
  $("status").replaceChildren(
    reply.certified ? html("span", { class: "mark certified" }, "✓ Certified exact") : html("span", { class: "mark" }, "Approximate"),
    ` ${reply.hits.length} of ${count(reply.candidates)} documents in ${reply.took_ms.toFixed(1)} ms.${unknown}`,
  );
  $("hits").replaceChildren(...reply.hits.map((hit) => showHit(request, hit)));
  showFunnel(reply);
  $("results").hidden = false;
}

async function describe() {
  const info = await call("GetCollection", { collection: $("collection").value });
  $("about").textContent = `${count(info.documents)} documents · ${info.dimension} dimensions · generation ${info.generation}`;
  if (info.kind === "FREE") $("by").value = "like";
}

async function start() {
  const { names } = await call("ListCollections", {});
  $("collection").replaceChildren(...names.map((name) => new Option(name, name)));
  if (!names.length) throw new Error("There are no collections yet. Make one with: barrow load NAME FILE");
  $("query").focus();
  await describe();
}

$("search-form").addEventListener("submit", reporting(search));
$("collection").addEventListener("change", reporting(describe));
$("metric").addEventListener("change", () => {
  $("destroy").parentElement.hidden = $("metric").value === "W1";
  $("create").parentElement.hidden = $("metric").value !== "GKR";
});
$("key-form").addEventListener("submit", reporting(() => {
  sessionStorage.setItem("key", $("key").value.trim());
  return start();
}));
reporting(start)();
