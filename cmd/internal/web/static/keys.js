// The keyboard's shortcuts, and the place of an error. Every page works without them.
"use strict";

const text = document.getElementById("text");

document.addEventListener("keydown", (event) => {
  if (text && event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    text.form.requestSubmit();
  } else if (event.key === "/" && !event.target.matches("input, textarea")) {
    event.preventDefault();
    document.getElementById("search").select();
  }
});

if (text && text.dataset.line) {
  const lines = text.value.split("\n");
  const above = lines.slice(0, text.dataset.line - 1);
  const line = lines[above.length] ?? "";
  const start = above.reduce((sum, l) => sum + l.length + 1, 0);
  const before = [...line].slice(0, text.dataset.column - 1).join("");
  text.focus();
  text.setSelectionRange(start + before.length, start + line.length);
  text.scrollTop = (text.scrollHeight * above.length) / lines.length - text.clientHeight / 2;
}
