// Users' text only ever reaches the page through these functions, as text nodes.

const SVG = "http://www.w3.org/2000/svg";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter(Boolean));
  return node;
}

// A child may be a node, a string, an array of them, or something false, which is left out.
export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) => fill(document.createElementNS(SVG, tag), attributes, children);

export const $ = (id) => document.getElementById(id);
export const digits = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${digits(number)} ${noun}${number === 1 ? "" : "s"}`;
export const shown = (value) => (typeof value === "string" ? value : JSON.stringify(value));

// The code points from `start` to `end` of a text, with the ranges of `marks` in <mark>. Barrow's offsets
// count code points, and JavaScript's own do not, so `letters` is the text as an array of them.
export function marked(letters, marks, start = 0, end = letters.length) {
  const nodes = [];
  let at = start;
  for (const mark of marks) {
    const from = Math.max(mark.start, at);
    const to = Math.min(mark.end, end);
    if (from >= to) continue;
    const attributes = mark.query ? { title: `Matches “${mark.query}”` } : {};
    nodes.push(letters.slice(at, from).join(""), html("mark", attributes, letters.slice(from, to).join("")));
    at = to;
  }
  nodes.push(letters.slice(at, end).join(""));
  return nodes;
}
