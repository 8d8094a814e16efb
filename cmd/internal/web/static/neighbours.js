// Expands a box of the picture of neighbours in place. Without this script, its plus leads to another page.
import { byId, element, fetchPage } from "./dom.js";

const picture = byId("neighbours", HTMLElement);
makeButtons(picture);

picture.addEventListener("click", (event) => {
  const plus = plusOf(event);
  if (plus && !event.ctrlKey && !event.metaKey && !event.shiftKey) {
    event.preventDefault();
    toggle(plus);
  }
});

// Enter clicks a link by itself, but a button also answers to the space bar.
picture.addEventListener("keydown", (event) => {
  const plus = plusOf(event);
  if (plus && event.key === " ") {
    event.preventDefault();
    toggle(plus);
  }
});

/** @param {Event} event */
function plusOf(event) {
  return event.target instanceof HTMLAnchorElement && event.target.matches(".expand") ? event.target : null;
}

/** @param {Element} within */
function makeButtons(within) {
  for (const plus of within.querySelectorAll(".expand")) {
    plus.role = "button";
    plus.ariaExpanded = "false";
  }
}

/** @param {HTMLAnchorElement} plus */
async function toggle(plus) {
  const box = plus.parentElement;
  if (!box || plus.ariaBusy === "true") {
    return;
  }
  box.nextElementSibling?.remove();
  if (plus.ariaExpanded === "true") {
    plus.ariaExpanded = "false";
    return;
  }
  plus.ariaBusy = "true";
  try {
    box.after(neighboursIn(await fetchPage(plus.href), box));
    plus.ariaExpanded = "true";
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    box.after(element("p", { class: "remark", role: "alert" }, `Its neighbours could not be fetched: ${cause}`));
  } finally {
    plus.ariaBusy = "false";
  }
}

/**
 * Returns the branches of a fetched page, without the one that leads back from a box.
 * @param {Document} page
 * @param {HTMLElement} box
 * @returns {HTMLElement}
 */
function neighboursIn(page, box) {
  if (!page.getElementById("neighbours")) {
    throw new Error(page.querySelector(".error")?.textContent ?? "the answer is no picture");
  }
  addWarningsOf(page);
  const way = box.closest(".branch");
  const parent = way?.parentElement?.previousElementSibling?.closest(".box") ?? picture.querySelector(".centre");
  const leadsBack = (/** @type {Element} */ branch) =>
    branch.querySelector(":scope > div > .box")?.getAttribute("data-page") === parent?.getAttribute("data-page") &&
    branch.querySelector(".arrow")?.getAttribute("title") === way?.querySelector(".arrow")?.getAttribute("title") &&
    branch.matches(".in") !== way?.matches(".in");
  const branches = [...page.querySelectorAll(".branch")].filter((branch) => !leadsBack(branch));
  if (branches.length === 0) {
    return element("p", { class: "remark", role: "status" }, "It has no other neighbours.");
  }
  const side = element("ul", { class: "side" }, ...branches);
  makeButtons(side);
  return side;
}

/**
 * Shows the new warnings of a fetched page, such as that one of its links is stale.
 * @param {Document} page
 */
function addWarningsOf(page) {
  const warnings = byId("warnings", HTMLElement);
  const fetched = page.querySelector("#warnings .warnings");
  for (const warning of [...(fetched?.children ?? [])]) {
    if (warnings.textContent?.includes(warning.textContent ?? "")) {
      warning.remove();
    }
  }
  if (fetched?.firstElementChild) {
    warnings.append(fetched);
  }
}
