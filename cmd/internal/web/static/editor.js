// Gives a text box colours, line numbers, a mark for an error, and completion.
//
// The box stays an ordinary textarea, so that undo, input methods and screen readers work as they always do. Its own
// letters are transparent, and a coloured copy of them lies behind it.
import { Choices } from "./choices.js";
import { complete } from "./completion.js";
import { element } from "./dom.js";
import { tokenize } from "./tokens.js";

/** @typedef {import("./tokens.js").Token} Token */

/** The height of a line and the room around the text, in pixels, as query.css has them. */
const lineHeight = 20;
const padding = 8;

export class Editor {
  #box;
  #choices;
  #colours = element("pre", { "aria-hidden": "true" });
  #numbers = element("pre", {});
  /** @type {import("./completion.js").Vocabulary} */
  #vocabulary = { prefixes: {}, predicates: [], classes: [] };

  /** @param {HTMLTextAreaElement} box */
  constructor(box) {
    this.#box = box;
    this.#choices = new Choices(box, "Completions");
    const hadFocus = document.activeElement === box;
    const layers = element("div", { class: "layers" }, this.#colours, this.#choices.list);
    const gutter = element("div", { class: "gutter", "aria-hidden": "true" }, this.#numbers);
    box.replaceWith(element("div", { class: "editor" }, gutter, layers));
    this.#colours.after(box);
    if (hadFocus) {
      box.focus();
    }
    box.addEventListener("input", (event) => this.#edited(event));
    box.addEventListener("scroll", () => this.#followScroll());
    box.addEventListener("keydown", (event) => this.#keyDown(event));
    box.addEventListener("click", () => this.closeCompletions());
    this.#paint();
  }

  /** Fetches the predicates and classes. Until they come, and if they do not, the rest is still completed. */
  async loadVocabulary() {
    try {
      const response = await fetch("/vocabulary");
      this.#vocabulary = await response.json();
    } catch {
      // See above.
    }
  }

  /** @param {string} text */
  setText(text) {
    if (this.#box.value !== text) {
      this.#box.value = text;
    }
    this.#box.ariaInvalid = null;
    this.#paint();
  }

  closeCompletions() {
    this.#choices.show([]);
  }

  /**
   * Marks the token at a place, and puts the caret there. Both count from 1, and columns count characters.
   * @param {number} line
   * @param {number} column
   */
  markError(line, column) {
    const lines = this.#box.value.split("\n");
    const above = lines.slice(0, line - 1).reduce((length, text) => length + text.length + 1, 0);
    const before = [...(lines[line - 1] ?? "")].slice(0, column - 1).join("");
    const place = Math.min(above + before.length, this.#box.value.length);
    this.#box.ariaInvalid = "true";
    this.#box.focus();
    this.#box.setSelectionRange(place, place);
    this.#box.scrollTop = line * lineHeight - this.#box.clientHeight / 2;
    this.#paint(place);
  }

  /** @param {number} [errorAt] */
  #paint(errorAt = -1) {
    const text = this.#box.value;
    const painted = document.createDocumentFragment();
    // The space gives an error at the very end something to mark.
    for (const token of [...tokenize(text), { kind: "other", text: " ", start: text.length }]) {
      const isWrong = token.start <= errorAt && errorAt < token.start + token.text.length;
      painted.append(element(isWrong ? "mark" : "span", { class: isWrong ? "" : token.kind }, token.text));
    }
    // The copy has no scroll bars, so it needs this room to scroll as far as the box does.
    const room = `${" ".repeat(4)}\n\n\n`;
    this.#colours.replaceChildren(painted, room);
    const numbers = text.split("\n").map((_, index) => index + 1);
    this.#numbers.textContent = `${numbers.join("\n")}\n\n\n`;
    this.#followScroll();
  }

  #followScroll() {
    this.#colours.scrollTo(this.#box.scrollLeft, this.#box.scrollTop);
    this.#numbers.scrollTop = this.#box.scrollTop;
  }

  /** @param {Event} event */
  #edited(event) {
    this.#box.ariaInvalid = null;
    this.#paint();
    const wasTyped = event instanceof InputEvent && event.inputType === "insertText";
    if (wasTyped || this.#choices.isOpen) {
      this.#offer(false);
    }
  }

  /** @param {KeyboardEvent} event */
  #keyDown(event) {
    const withControl = event.ctrlKey || event.metaKey;
    if (event.key === " " && event.ctrlKey) {
      event.preventDefault();
      this.#offer(true);
    } else if (event.key === "Tab" && !event.shiftKey && this.#choices.isOpen) {
      event.preventDefault();
      this.#choices.take();
    } else if (!withControl && this.#choices.handle(event)) {
      event.stopPropagation(); // Escape has closed the list, and must not cancel a query too
    } else if (/^(Arrow|Home|End|Page|Enter)/.test(event.key)) {
      this.closeCompletions();
    }
  }

  /** @param {boolean} asked */
  #offer(asked) {
    const box = this.#box;
    const { start, end, candidates } = complete(tokenize(box.value), box.selectionStart, this.#vocabulary, asked);
    this.#choices.show(
      candidates.map((candidate) => ({ ...candidate, take: () => this.#replace(start, end, candidate.text) })),
    );
    const lines = box.value.slice(0, start).split("\n");
    const column = lines[lines.length - 1].length;
    const list = this.#choices.list;
    list.style.top = `${padding + lines.length * lineHeight - box.scrollTop}px`;
    list.style.left = `clamp(0px, ${column}ch - ${box.scrollLeft}px, 100% - ${list.offsetWidth}px)`;
  }

  /**
   * @param {number} start
   * @param {number} end
   * @param {string} text
   */
  #replace(start, end, text) {
    this.#box.setSelectionRange(start, end);
    // Nothing else keeps the browser's undo.
    if (!document.execCommand("insertText", false, text)) {
      this.#box.setRangeText(text, start, end, "end");
      this.#paint();
    }
  }
}
