// Runs queries without leaving the page. It fetches the page that the form or the link would have led to, and puts
// the parts that differ in the place of the present ones. So the server alone decides how an answer looks.
import { byId, element, fetchPage } from "./dom.js";
import { remember } from "./earlier.js";
import { Editor } from "./editor.js";

const box = byId("text", HTMLTextAreaElement);
const form = byId("ask", HTMLFormElement);
const asOf = byId("at", HTMLInputElement);
const cancelButton = byId("cancel", HTMLButtonElement);
const progress = byId("progress", HTMLParagraphElement);
const answer = byId("answer", HTMLDivElement);
const editor = new Editor(box);

/** Ends the request that is under way. The server stops a query whose client has left. */
let running = new AbortController();

document.addEventListener("submit", (event) => {
  const submitted = event.target;
  if (!(submitted instanceof HTMLFormElement) || submitted.getAttribute("action") !== "/query") {
    return;
  }
  event.preventDefault();
  const parameters = new URLSearchParams();
  for (const [name, value] of new FormData(submitted, event.submitter)) {
    parameters.set(name, String(value));
  }
  if (parameters.has("name")) {
    parameters.set("at", asOf.value);
  }
  go(`/query?${parameters}`, parameters.has("name"));
});

document.addEventListener("click", (event) => {
  const link = event.target instanceof Element ? event.target.closest("a[data-in-place]") : null;
  const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
  if (link instanceof HTMLAnchorElement && !opensElsewhere) {
    event.preventDefault();
    go(link.href, !answer.contains(link));
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    form.requestSubmit();
  } else if (event.key === "Escape" && !cancelButton.hidden) {
    cancel();
  }
});

cancelButton.addEventListener("click", cancel);

let shownParameters = location.search;
window.addEventListener("popstate", () => {
  if (location.search !== shownParameters) { // else only the place within the page has changed
    void show(location.href, true);
  }
});

void editor.loadVocabulary();
finish(document);

/**
 * Shows the answer at an address, and makes that the page's.
 * @param {string} address
 * @param {boolean} setsText Says that the editor gets the query of the address, instead of keeping what is typed.
 */
function go(address, setsText) {
  if (new URL(address, location.href).href !== location.href) {
    history.pushState(null, "", address);
  }
  void show(address, setsText);
}

/**
 * @param {string} address
 * @param {boolean} setsText
 */
async function show(address, setsText) {
  shownParameters = location.search;
  running.abort();
  running = new AbortController();
  const signal = running.signal;
  editor.closeCompletions();
  setBusy(true);
  progress.textContent = "Running…";
  try {
    const page = await fetchPage(address, { signal });
    takeOver(page, setsText);
  } catch (error) {
    if (!signal.aborted) {
      showFailure(`The server did not answer: ${error}`);
    }
  }
}

/**
 * @param {Document} page
 * @param {boolean} setsText
 */
function takeOver(page, setsText) {
  if (!page.getElementById("answer")) {
    showFailure((page.querySelector("main") ?? page.body).textContent?.trim() ?? "");
    return;
  }
  const focused = document.activeElement?.id ?? "";
  setBusy(false);
  for (const id of ["warnings", "parameters", "progress", "answer"]) {
    copyPart(page, id);
  }
  editor.setText(setsText ? byId("text", HTMLTextAreaElement, page).value : box.value);
  if (setsText) {
    asOf.value = byId("at", HTMLInputElement, page).value;
  }
  if (document.activeElement === document.body) { // what had the focus was replaced
    (document.getElementById(focused) ?? document.getElementById("previous") ?? box).focus();
  }
  finish(page);
}

/**
 * Does what is left once the answer of a page is shown.
 * @param {Document} page
 */
function finish(page) {
  const query = byId("text", HTMLTextAreaElement, page).value;
  const { line, column } = byId("answer", HTMLDivElement, page).dataset;
  if (line && query === box.value) {
    editor.markError(Number(line), Number(column));
  }
  if (progress.textContent) { // it has run
    remember({ query, at: byId("at", HTMLInputElement, page).value });
  }
  void count();
}

/** Fetches the total of a long answer, while its first rows are read. */
async function count() {
  const link = document.getElementById("count");
  if (!(link instanceof HTMLAnchorElement)) {
    return;
  }
  const counting = element("span", {}, "more (counting…)");
  link.replaceWith(counting);
  try {
    const page = await fetchPage(link.href, { signal: running.signal });
    const total = page.querySelector("#progress b");
    if (total) {
      progress.querySelector("b")?.replaceWith(total);
      copyPart(page, "warnings");
    }
  } catch {
    // The link comes back below, and following it shows what went wrong.
  }
  counting.replaceWith(link);
}

/**
 * @param {Document} page
 * @param {string} id
 */
function copyPart(page, id) {
  byId(id, HTMLElement).replaceChildren(...byId(id, HTMLElement, page).childNodes);
}

function cancel() {
  running.abort();
  clearAnswer();
  progress.textContent = "Cancelled.";
}

/** @param {string} message */
function showFailure(message) {
  clearAnswer();
  answer.append(element("pre", { class: "error", role: "alert", tabindex: "0" }, message));
}

/** Takes the earlier answer away, so that nobody reads it as that of the query in the editor. */
function clearAnswer() {
  setBusy(false);
  progress.replaceChildren();
  answer.replaceChildren();
  byId("warnings", HTMLElement).replaceChildren();
}

/** @param {boolean} isBusy */
function setBusy(isBusy) {
  if (!isBusy && document.activeElement === cancelButton) {
    box.focus();
  }
  cancelButton.hidden = !isBusy;
  answer.ariaBusy = String(isBusy);
}
