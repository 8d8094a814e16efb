// The shortcut that every page has: "/" goes to the search box.
import { byId, isTyping } from "./dom.js";

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !isTyping(event)) {
    event.preventDefault();
    const search = byId("search", HTMLInputElement);
    search.focus();
    search.select();
  }
});
