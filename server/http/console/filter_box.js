// A box for a filter that suggests what may come next: a field, an operator or a value.

import { html } from "./dom.js";

const MOST_SUGGESTIONS = 12;
const OPERATORS = ["=", "!=", "<", "<=", ">", ">=", "IN (", "NOT IN (", "STARTS WITH", "IS NULL", "IS NOT NULL"];
// A string or a name in backticks, perhaps not yet closed; a word or a number; an operator; anything else.
const TOKEN = /"(?:\\.?|[^"\\])*"?|`(?:``|[^`])*`?|[\p{L}\p{N}_.+-]+|[<>!=]+|\S/gu;
const PLAIN_NAME = /^[A-Za-z_]\w*(\.\w+)*$/;
const RESERVED = /^(and|or|not|in|true|false)$/i;
const BEFORE_VALUE = /^([<>!=]+|with)$/i;

const written = (name) => (PLAIN_NAME.test(name) && !RESERVED.test(name) ? name : `\`${name.replaceAll("`", "``")}\``);
const unquoted = (token) => token.replace(/^[`"]|[`"]$/g, "").replaceAll("``", "`");

// The tokens of the comparison that `tokens` end in, from its field on.
function lastComparison(tokens) {
  let comparison = [];
  for (const token of tokens) {
    const opens = token === "(" && comparison.at(-1)?.toUpperCase() !== "IN";
    const negates = /^not$/i.test(token) && !comparison.length;
    if (opens || negates || /^(and|or)$/i.test(token)) {
      comparison = [];
    } else {
      comparison.push(token);
    }
  }
  return comparison;
}

// What may follow `tokens`. `fields` has each field's examples by its name.
function choicesAfter(tokens, fields) {
  const comparison = lastComparison(tokens);
  if (!comparison.length) return [...fields.keys(), "text"].map((name) => ({ text: written(name), hint: fields.get(name) }));
  const name = unquoted(comparison[0]);
  if (comparison.length === 1) return (name === "text" ? ["CONTAINS"] : OPERATORS).map((text) => ({ text }));
  const last = comparison.at(-1);
  if (!BEFORE_VALUE.test(last) && last !== "(" && last !== ",") return [];
  return (fields.get(name) ?? []).map((value) => ({ text: JSON.stringify(value) }));
}

// The suggestions for a filter typed as far as `typed`, and where the part that they replace starts.
function suggest(typed, fields) {
  const matches = [...typed.matchAll(TOKEN)];
  const last = matches.at(-1);
  const unfinished = last && last.index + last[0].length === typed.length && !/^([(),]|[<>!=]+)$/.test(last[0]);
  const part = unfinished ? matches.pop()[0] : "";
  const sought = unquoted(part).toLowerCase();
  const placeIn = ({ text }) => unquoted(text).toLowerCase().indexOf(sought);
  const choices = choicesAfter(matches.map((match) => match[0]), fields)
    .filter((choice) => placeIn(choice) >= 0 && choice.text !== part)
    .sort((a, b) => Math.sign(placeIn(a)) - Math.sign(placeIn(b)));
  return { choices: choices.slice(0, MOST_SUGGESTIONS), start: typed.length - part.length };
}

// Follows the ARIA pattern of a combobox.
export class FilterBox {
  #input;
  #list;
  #fields = new Map();
  #choices = [];
  #start = 0;
  #active = -1;

  constructor(input, list) {
    this.#input = input;
    this.#list = list;
    for (const event of ["input", "focus", "click"]) input.addEventListener(event, () => this.#update());
    input.addEventListener("blur", () => this.#show([]));
    input.addEventListener("keydown", (event) => this.#press(event));
    // A click on the list must not take the focus from the box.
    list.addEventListener("mousedown", (event) => event.preventDefault());
  }

  // Takes the "fields" of /api/collections/{name}/fields.
  setFields(fields) {
    this.#fields = new Map(fields.map(({ name, examples }) => [name, examples]));
    if (document.activeElement === this.#input) this.#update();
  }

  // The sample is of the first records, and may lack a field that a hit has.
  noteFields(names) {
    for (const name of names) {
      if (name !== "text" && !this.#fields.has(name)) this.#fields.set(name, []);
    }
  }

  #update() {
    const { choices, start } = suggest(this.#input.value.slice(0, this.#input.selectionStart), this.#fields);
    this.#start = start;
    this.#show(choices);
  }

  #show(choices) {
    this.#choices = choices;
    const options = choices.map(({ text, hint = [] }, k) => {
      const examples = html("small", {}, hint.map((value) => JSON.stringify(value)).join(", "));
      const option = html("li", { id: `suggestion-${k}`, role: "option" }, html("bdi", {}, text), examples);
      option.addEventListener("click", () => this.#accept(k));
      return option;
    });
    this.#list.replaceChildren(...options);
    this.#list.hidden = !choices.length;
    this.#input.setAttribute("aria-expanded", choices.length > 0);
    this.#activate(-1);
  }

  #activate(index) {
    this.#active = index;
    [...this.#list.children].forEach((option, k) => option.setAttribute("aria-selected", k === index));
    this.#input.setAttribute("aria-activedescendant", this.#list.children[index]?.id ?? "");
    this.#list.children[index]?.scrollIntoView({ block: "nearest" });
  }

  #accept(index) {
    const { text } = this.#choices[index];
    this.#input.setRangeText(text.endsWith("(") ? text : `${text} `, this.#start, this.#input.selectionStart, "end");
    this.#update();
  }

  #press(event) {
    const count = this.#choices.length;
    if (!count) return;
    if (event.key === "ArrowDown") {
      this.#activate((this.#active + 1) % count);
    } else if (event.key === "ArrowUp") {
      this.#activate((Math.max(this.#active, 0) + count - 1) % count);
    } else if (event.key === "Enter" && this.#active >= 0) {
      this.#accept(this.#active);
    } else {
      if (event.key === "Enter" || event.key === "Escape") this.#show([]);
      return;
    }
    event.preventDefault();
  }
}
