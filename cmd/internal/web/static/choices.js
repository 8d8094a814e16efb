// A list of choices that opens under a text field. The focus stays in the field, and the arrow keys move in the list.
import { element } from "./dom.js";

/**
 * @typedef {object} Choice
 * @property {string} text
 * @property {string} note Stands beside the text.
 * @property {() => void} take
 */

export class Choices {
  /** @type {Choice[]} */
  #choices = [];
  /** The index of the choice that the arrow keys are on, or -1. */
  #active = -1;
  #field;

  /**
   * The caller puts `list` into the page.
   * @param {HTMLInputElement | HTMLTextAreaElement} field
   * @param {string} label
   */
  constructor(field, label) {
    this.#field = field;
    this.list = element("ul", { id: `${field.id}-choices`, class: "choices", role: "listbox", "aria-label": label });
    field.setAttribute("aria-autocomplete", "list");
    field.setAttribute("aria-controls", this.list.id);
    field.addEventListener("blur", () => this.show([]));
    // A click must not take the focus from the field, which would close the list before the click arrives.
    this.list.addEventListener("mousedown", (event) => event.preventDefault());
    this.show([]);
  }

  get isOpen() {
    return this.#choices.length > 0;
  }

  /**
   * Shows choices, or closes the list if there are none.
   * @param {Choice[]} choices
   */
  show(choices) {
    this.#choices = choices;
    this.list.hidden = !this.isOpen;
    this.list.replaceChildren(...choices.map((choice, index) => this.#option(choice, index)));
    if (this.#field.role === "combobox") {
      this.#field.ariaExpanded = String(this.isOpen);
    }
    this.#activate(-1);
  }

  /**
   * Acts on a key, and reports whether the key was the list's. Enter is that only after the arrow keys chose
   * something, so that it otherwise does what it always does in the field.
   * @param {KeyboardEvent} event
   * @returns {boolean}
   */
  handle(event) {
    const count = this.#choices.length;
    if (count === 0 || event.isComposing) {
      return false;
    }
    if (event.key === "ArrowDown") {
      this.#activate((this.#active + 1) % count);
    } else if (event.key === "ArrowUp") {
      this.#activate(this.#active <= 0 ? count - 1 : this.#active - 1);
    } else if (event.key === "Escape") {
      this.show([]);
    } else if (event.key === "Enter" && this.#active >= 0) {
      this.take();
    } else {
      return false;
    }
    event.preventDefault();
    return true;
  }

  /**
   * Takes a choice: by default the one that the arrow keys are on, or else the first.
   * @param {number} index
   */
  take(index = Math.max(this.#active, 0)) {
    this.#choices[index].take();
    this.show([]);
  }

  /**
   * @param {Choice} choice
   * @param {number} index
   * @returns {HTMLLIElement}
   */
  #option(choice, index) {
    const attributes = { id: `${this.list.id}-${index}`, role: "option" };
    const option = element("li", attributes, element("span", {}, choice.text), element("small", {}, choice.note));
    option.addEventListener("click", () => this.take(index));
    return option;
  }

  /** @param {number} active */
  #activate(active) {
    this.#active = active;
    for (const [index, option] of [...this.list.children].entries()) {
      option.ariaSelected = String(index === active);
    }
    if (active < 0) {
      this.#field.removeAttribute("aria-activedescendant");
    } else {
      this.#field.setAttribute("aria-activedescendant", this.list.children[active].id);
    }
  }
}
