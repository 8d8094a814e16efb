// The list of the queries that were run earlier. It is kept in the browser, and the server knows nothing of it.
import { byId, element } from "./dom.js";
import { counts, tokenize } from "./tokens.js";

/** @typedef {{query: string, at: string}} Asked */

const storageKey = "stemma.queries";
const mostKept = 30;

const panel = byId("earlier", HTMLDetailsElement);
panel.querySelector("button")?.addEventListener("click", () => {
  save([]);
  byId("text", HTMLTextAreaElement).focus();
});
show(load());

/**
 * Puts a query at the head of the list.
 * @param {Asked} asked
 */
export function remember(asked) {
  const others = load().filter((other) => other.query !== asked.query || other.at !== asked.at);
  save([asked, ...others].slice(0, mostKept));
}

/** @returns {Asked[]} */
function load() {
  try {
    /** @type {Asked[]} */
    const kept = JSON.parse(localStorage.getItem(storageKey) ?? "[]");
    return kept.filter((asked) => typeof asked.query === "string" && typeof asked.at === "string");
  } catch {
    return []; // the browser allows no storage, or holds something else under the key
  }
}

/** @param {Asked[]} list */
function save(list) {
  try {
    localStorage.setItem(storageKey, JSON.stringify(list));
  } catch {
    // The storage is full or not allowed. The browser's own history still has the queries.
  }
  show(list);
}

/** @param {Asked[]} list */
function show(list) {
  panel.hidden = list.length === 0;
  panel.querySelector("ul")?.replaceChildren(...list.map((asked) => element("li", {}, linkTo(asked))));
}

/**
 * @param {Asked} asked
 * @returns {HTMLAnchorElement}
 */
function linkTo(asked) {
  const words = tokenize(asked.query).filter(counts).map((token) => token.text);
  const firstOfBody = words.findIndex((word) => /^(SELECT|CONSTRUCT|DESCRIBE|ASK)$/i.test(word));
  const summary = words.slice(Math.max(firstOfBody, 0)).join(" ").slice(0, 200) || asked.query;
  const attributes = { href: `/query?${new URLSearchParams(asked)}`, title: asked.query, "data-in-place": "" };
  return element("a", attributes, summary);
}
