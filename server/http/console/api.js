// Calls to /api, with the key that this tab was given.

export class NeedsKey extends Error {}

export const setKey = (key) => sessionStorage.setItem("key", key);

// A whole number beyond 2^53 keeps its digits, for JSON.stringify to show.
function keepDigits(_name, value, context) {
  const rounded = Number.isInteger(value) && !Number.isSafeInteger(value);
  return rounded && JSON.rawJSON ? JSON.rawJSON(context.source) : value;
}

async function send(path, body) {
  const key = sessionStorage.getItem("key");
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  if (body) headers["Content-Type"] = "application/json";
  const response = await fetch(`api/${path}`, { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) });
  if (response.status === 401) throw new NeedsKey(key ? "That API key is not valid." : "This server needs an API key.");
  const reply = JSON.parse(await response.text(), keepDigits);
  if (!response.ok) throw new Error(reply.error);
  return reply;
}

const pathOf = (collection) => `collections/${encodeURIComponent(collection)}`;

export const listCollections = () => send("collections");
export const describe = (collection) => send(pathOf(collection));
export const sampleFields = (collection) => send(`${pathOf(collection)}/fields`);
export const search = (collection, options) => send(`${pathOf(collection)}/search`, options);

// In a path, a browser would take the id ".." for a folder.
export async function getRecord(collection, id) {
  const { records } = await send(`${pathOf(collection)}/get`, { ids: [id] });
  if (!records.length) throw new Error(`There is no record “${id}”.`);
  return records[0];
}
