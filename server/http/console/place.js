// What the page shows is all in its URL, so a link to it can be shared, and Back works. It is in the
// fragment, which stays out of servers' logs. The API key never is.

// A URL leaves out what has its default.
const DEFAULTS = {
  collection: "", by: "text", query: "", filter: "", metric: "", destroy: "", create: "", dense_weight: "",
  mode: "exact", k: "10", group_by: "", page: "1",
  // What is open above the search: "record" or "settings". For a record, its id and the range to mark.
  view: "", id: "", start: "", end: "",
};

export const NO_VIEW = { view: "", id: "", start: "", end: "" };

export function currentPlace() {
  const given = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(Object.entries(DEFAULTS).map(([name, value]) => [name, given.get(name) ?? value]));
}

// The URL of the current place with some changes.
export function linkTo(changes) {
  const entries = Object.entries({ ...currentPlace(), ...changes });
  return `#${new URLSearchParams(entries.filter(([name, value]) => String(value) !== DEFAULTS[name]))}`;
}
