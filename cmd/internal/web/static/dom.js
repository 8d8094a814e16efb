// Small helpers for the page, shared by all scripts. Text only ever becomes text nodes, never markup.

/**
 * Returns the element with an id, which the page must have.
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @param {Document} [page]
 * @returns {T}
 */
export function byId(id, type, page = document) {
  const found = page.getElementById(id);
  if (!(found instanceof type)) {
    throw new Error(`the page has no ${type.name} with the id ${id}`);
  }
  return found;
}

/**
 * Makes an element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

/**
 * Fetches a page of the workbench without going to it.
 * @param {string} address
 * @param {RequestInit} [options]
 * @returns {Promise<Document>}
 */
export async function fetchPage(address, options) {
  const response = await fetch(address, options);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/**
 * Reports whether a key was pressed in a place where it is typed, and so is no shortcut.
 * @param {KeyboardEvent} event
 * @returns {boolean}
 */
export function isTyping(event) {
  return event.target instanceof Element && event.target.matches("input, textarea, select");
}
