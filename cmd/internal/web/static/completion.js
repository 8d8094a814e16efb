// Finds what the word before the caret could become.
import { counts, keywords } from "./tokens.js";

/**
 * @typedef {import("./tokens.js").Token} Token
 * @typedef {{iri: string, quads?: number}} Entry
 * @typedef {{prefixes: Record<string, string>, predicates: Entry[], classes: Entry[]}} Vocabulary
 * @typedef {{text: string, note: string}} Candidate
 * @typedef {{start: number, end: number, candidates: Candidate[]}} Completion The text from start to end gives way.
 */

const mostCandidates = 10;

/**
 * @param {Token[]} tokens Those of the whole query.
 * @param {number} caret
 * @param {Vocabulary} vocabulary
 * @param {boolean} asked Says that the user asked by a key, so that even an empty word is completed.
 * @returns {Completion}
 */
export function complete(tokens, caret, vocabulary, asked) {
  const current = tokens.find((token) => token.start < caret && caret <= token.start + token.text.length);
  const isWord = current !== undefined && current.kind !== "other";
  const start = isWord ? current.start : caret;
  const end = isWord ? start + current.text.length : caret;
  const typed = isWord ? current.text.slice(0, caret - start) : "";
  const others = tokens.filter((token) => token !== current || !isWord).filter(counts);
  const previous = others.findLast((token) => token.start < start);
  const isClass = previous?.text === "a" || previous?.text === "rdf:type";

  /** @type {Candidate[]} */
  let candidates;
  if (isWord && ["comment", "string", "number", "iri"].includes(current.kind)) {
    candidates = [];
  } else if (isWord && current.kind === "variable") {
    candidates = variables(others);
  } else if (asked || typed.length >= 2) {
    candidates = names(vocabulary, declaredPrefixes(others), isClass, typed === "");
  } else {
    candidates = [];
  }
  return { start, end, candidates: best(candidates, typed) };
}

/**
 * @param {Token[]} tokens
 * @returns {Candidate[]}
 */
function variables(tokens) {
  const texts = tokens.filter((token) => token.kind === "variable" && token.text.length > 1).map((token) => token.text);
  return [...new Set(texts)].map((text) => ({ text, note: "variable" }));
}

/**
 * @param {Token[]} tokens Without white space and comments.
 * @returns {Record<string, string>}
 */
function declaredPrefixes(tokens) {
  /** @type {Record<string, string>} */
  const prefixes = {};
  for (const [index, token] of tokens.entries()) {
    const [name, namespace] = tokens.slice(index + 1, index + 3);
    if (token.text.toUpperCase() === "PREFIX" && namespace?.kind === "iri") {
      prefixes[name.text.slice(0, -1)] = namespace.text.slice(1, -1);
    }
  }
  return prefixes;
}

/**
 * Returns all that can stand in a place, the likeliest first.
 * @param {Vocabulary} vocabulary
 * @param {Record<string, string>} declared
 * @param {boolean} isClass
 * @param {boolean} onlyData Leaves out keywords and prefixes.
 * @returns {Candidate[]}
 */
function names(vocabulary, declared, isClass, onlyData) {
  const prefixes = { ...vocabulary.prefixes, ...declared };
  const classes = vocabulary.classes.map((entry) => candidateOf(entry, "class", prefixes));
  const predicates = vocabulary.predicates.map((entry) => candidateOf(entry, "predicate", prefixes));
  const data = isClass ? classes : [...predicates, ...classes];
  if (onlyData) {
    return data;
  }
  const words = isClass ? [] : keywords.map((text) => ({ text, note: "" }));
  return [...words, ...Object.keys(prefixes).map((prefix) => ({ text: `${prefix}:`, note: "prefix" })), ...data];
}

/**
 * @param {Entry} entry
 * @param {string} kind
 * @param {Record<string, string>} prefixes
 * @returns {Candidate}
 */
function candidateOf(entry, kind, prefixes) {
  const note = entry.quads ? `${kind}, ${entry.quads.toLocaleString("en")}` : kind;
  for (const [prefix, namespace] of Object.entries(prefixes)) {
    const local = entry.iri.slice(namespace.length);
    if (entry.iri.startsWith(namespace) && /^\w[\w-]*$/.test(local)) {
      return { text: `${prefix}:${local}`, note };
    }
  }
  return { text: `<${entry.iri}>`, note };
}

/**
 * Returns the candidates that start with what was typed, and then the names of the data that have it further on.
 * @param {Candidate[]} candidates
 * @param {string} typed
 * @returns {Candidate[]}
 */
function best(candidates, typed) {
  const wanted = typed.toLowerCase();
  const open = candidates.filter((candidate) => candidate.text !== typed);
  const starting = open.filter((candidate) => candidate.text.toLowerCase().startsWith(wanted));
  const containing = open.filter((candidate) => {
    return candidate.text.includes(":") && candidate.text.toLowerCase().indexOf(wanted) > 0;
  });
  return [...starting, ...containing].slice(0, mostCandidates);
}
