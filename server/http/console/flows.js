// Draws a transport plan: the query's words on the left, the document's on the right, and bands between.

import { html, svg } from "./dom.js";

const MOST_FLOWS = 24;
// In pixels.
const ALL_BANDS_HEIGHT = 220;
const THICKEST_BAND = 36;
const LINE_HEIGHT = 17;
const HEADING_HEIGHT = 20;
const WIDEST_LABEL = 150;
const LETTER_WIDTH = 8;
const BAR_WIDTH = 3;
const GAP = 5;

const nameOf = (end, absent) => (typeof end === "number" ? `#${end}` : (end ?? absent));
const source = (flow) => nameOf(flow.from, "(created)");
const target = (flow) => nameOf(flow.to, "(destroyed)");

function shortened(word, most) {
  const letters = [...word];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : word;
}

// The flows of each word of one side, in the order given.
function byWord(flows, wordOf) {
  const words = new Map();
  for (const flow of flows) words.set(wordOf(flow), [...(words.get(wordOf(flow)) ?? []), flow]);
  return words;
}

// Returns one side's labels and bars, where each flow begins on it, and where the side ends.
function layOutSide(words, { heading, x, anchor }, scale, margin) {
  const textX = anchor === "end" ? x - GAP : x + BAR_WIDTH + GAP;
  const nodes = [svg("text", { x: textX, y: HEADING_HEIGHT / 2, "text-anchor": anchor, class: "heading" }, heading)];
  const tops = new Map();
  let y = HEADING_HEIGHT;
  for (const [word, flows] of words) {
    const height = flows.reduce((sum, flow) => sum + flow.mass * scale, 0);
    const row = Math.max(height + GAP, LINE_HEIGHT);
    let top = y + (row - height) / 2;
    const label = shortened(word, Math.floor(margin / LETTER_WIDTH));
    nodes.push(svg("rect", { x, y: top, width: BAR_WIDTH, height }));
    nodes.push(svg("text", { x: textX, y: y + row / 2, "text-anchor": anchor }, label));
    for (const flow of flows) {
      tops.set(flow, top);
      top += flow.mass * scale;
    }
    y += row;
  }
  return { nodes, tops, bottom: y };
}

function band(flow, [x0, y0], [x1, y1], height) {
  const middle = (x0 + x1) / 2;
  const upper = `M${x0},${y0} C${middle},${y0} ${middle},${y1} ${x1},${y1}`;
  const lower = `v${height} C${middle},${y1 + height} ${middle},${y0 + height} ${x0},${y0 + height} z`;
  let kind = flow.cost === 0 ? "same" : "moved";
  if (flow.from === null || flow.to === null) kind = "priced";
  const title = `${source(flow)} → ${target(flow)}: mass ${flow.mass.toPrecision(3)}, cost ${flow.cost.toPrecision(3)}`;
  return svg("path", { d: `${upper} ${lower}`, class: kind }, svg("title", {}, title));
}

function picture(flows, width) {
  const total = flows.reduce((sum, flow) => sum + flow.mass, 0);
  const scale = Math.min(ALL_BANDS_HEIGHT / total, THICKEST_BAND / flows[0].mass);
  const margin = Math.min(WIDEST_LABEL, width * 0.3);
  const [x0, x1] = [margin + BAR_WIDTH, width - margin - BAR_WIDTH];
  const sources = byWord(flows, source);
  const targets = byWord([...sources.values()].flat(), target);
  const left = layOutSide(sources, { heading: "query", x: margin, anchor: "end" }, scale, margin);
  const right = layOutSide(targets, { heading: "document", x: x1, anchor: "start" }, scale, margin);
  const bands = flows.map((flow) => band(flow, [x0, left.tops.get(flow)], [x1, right.tops.get(flow)], flow.mass * scale));
  const attributes = {
    role: "img",
    "aria-label": `Transport plan: ${flows.map((flow) => `${source(flow)} to ${target(flow)}`).join(", ")}`,
    viewBox: `0 0 ${width} ${Math.max(left.bottom, right.bottom) + GAP}`,
  };
  return svg("svg", attributes, left.nodes, right.nodes, bands);
}

function sumOf({ words, dense, dense_weight: weight }) {
  const wordsPart = `Distance = ${Number((1 - weight).toFixed(3))} × ${words.toFixed(3)} for the words`;
  return dense === undefined ? `${wordsPart}.` : `${wordsPart} + ${weight} × ${dense.toFixed(3)} for the dense vectors.`;
}

// The nodes that explain a hit which has its flows.
export function explanation(hit, width) {
  // What is created for free says nothing about the match.
  const flows = hit.flows.filter((flow) => flow.cost > 0 || flow.from !== null);
  const nodes = hit.parts ? [html("p", { class: "note" }, sumOf(hit.parts))] : [];
  if (!flows.length) return nodes;
  const cut = flows.length > MOST_FLOWS ? `The heaviest ${MOST_FLOWS} of ${flows.length} flows. ` : "";
  const legend = `${cut}Width is mass. Green stays in place, orange moves, grey is destroyed or created.`;
  return [...nodes, picture(flows.slice(0, MOST_FLOWS), width), html("p", { class: "note" }, legend)];
}
