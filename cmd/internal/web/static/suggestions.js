// Suggestions under the search box, while words are typed.
import { Choices } from "./choices.js";
import { byId } from "./dom.js";

/** @typedef {{label: string, kind: string, id: string, link: string}} Suggestion */

/** Fewer letters begin too many words to be worth a search. */
const leastLetters = 3;
/** How long, in milliseconds, the typing must pause. */
const pause = 120;

const box = byId("search", HTMLInputElement);
box.role = "combobox";
const choices = new Choices(box, "Suggestions");
box.after(choices.list);

let asking = new AbortController();
let timer = 0;

box.addEventListener("keydown", (event) => choices.handle(event));
box.addEventListener("blur", stopAsking);
box.addEventListener("input", () => {
  stopAsking();
  choices.show([]);
  if (box.value.trim().length >= leastLetters) {
    timer = window.setTimeout(suggest, pause);
  }
});

function stopAsking() {
  window.clearTimeout(timer);
  asking.abort();
  asking = new AbortController();
}

async function suggest() {
  /** @type {Suggestion[]} */
  let suggestions;
  try {
    const response = await fetch(`/suggest?${new URLSearchParams({ q: box.value.trim() })}`, { signal: asking.signal });
    suggestions = await response.json();
  } catch {
    return; // a later key has ended it, or it failed; Enter still searches, and then shows any error
  }
  choices.show(
    suggestions.map((hit) => ({ text: hit.label, note: hit.kind || hit.id, take: () => location.assign(hit.link) })),
  );
}
