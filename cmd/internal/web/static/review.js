// One key for each button and link of the review that has a data-key. The page works the same without.
import { isTyping } from "./dom.js";

for (const control of document.querySelectorAll("[data-key]")) {
  control.setAttribute("aria-keyshortcuts", control.getAttribute("data-key") ?? "");
  control.querySelector("kbd")?.removeAttribute("hidden");
}

// Once the page is being left, a further key would act on the pair that is about to go.
let isLeaving = false;
window.addEventListener("pageshow", () => {
  isLeaving = false;
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    isLeaving = false; // it stops the loading of the next page
    if (event.target instanceof HTMLInputElement && event.target.name === "note") {
      event.target.blur();
    }
    return;
  }
  // A key that is held down must not decide pairs that nobody has seen.
  if (isLeaving || event.repeat || event.ctrlKey || event.metaKey || event.altKey || isTyping(event)) {
    return;
  }
  const control = document.querySelector(`[data-key="${CSS.escape(event.key.toLowerCase())}"]`);
  if (control instanceof HTMLElement) {
    event.preventDefault();
    isLeaving = true;
    control.click();
  }
});
