// Cuts SPARQL into tokens, for colours and completion. It accepts any text: the server's parser finds the errors.

/**
 * @typedef {"comment" | "string" | "iri" | "variable" | "name" | "number" | "keyword" | "word" | "other"} Kind
 * @typedef {{kind: Kind, text: string, start: number}} Token
 */

export const keywords = `SELECT DISTINCT REDUCED CONSTRUCT DESCRIBE ASK WHERE FROM NAMED PREFIX BASE OPTIONAL UNION MINUS
  GRAPH SERVICE SILENT FILTER NOT EXISTS IN BIND AS VALUES UNDEF GROUP BY HAVING ORDER ASC DESC LIMIT OFFSET COUNT SUM
  MIN MAX AVG SAMPLE GROUP_CONCAT SEPARATOR BOUND IF COALESCE STR LANG LANGMATCHES DATATYPE IRI URI BNODE STRDT STRLANG
  isIRI isURI isBlank isLiteral isNumeric sameTerm STRLEN SUBSTR UCASE LCASE STRSTARTS STRENDS CONTAINS STRBEFORE
  STRAFTER ENCODE_FOR_URI CONCAT REGEX REPLACE ABS ROUND CEIL FLOOR RAND NOW YEAR MONTH DAY HOURS MINUTES SECONDS
  TIMEZONE TZ UUID STRUUID MD5 SHA1 SHA256 SHA384 SHA512 a true false`.split(/\s+/);

const upperKeywords = new Set(keywords.map((keyword) => keyword.toUpperCase()));

/**
 * The first pattern that matches wins. A string may lack its end, since it is being typed.
 * @type {[Kind, RegExp][]}
 */
const patterns = [
  ["comment", /#.*/y],
  ["string", /("""|''')(?:\\[^]|[^\\])*?(?:\1|$)/y],
  ["string", /(["'])(?:\\.|(?!\1)[^\\\n])*\1?/y],
  ["iri", /<[^\s<>"{}|^`]*>/y],
  ["variable", /[?$][\p{L}\p{N}_]*/uy],
  ["name", /(?:[\p{L}_][\p{L}\p{N}_-]*)?:(?:\.*(?:[\p{L}\p{N}_:%-]|\\.))*/uy],
  ["number", /\d+(?:\.\d+)?(?:e[+-]?\d+)?/iy],
  ["word", /[\p{L}_][\p{L}\p{N}_]*/uy],
  ["other", /\s+|[^]/uy],
];

/**
 * Returns the tokens of a text. Joined, they are the text again.
 * @param {string} source
 * @returns {Token[]}
 */
export function tokenize(source) {
  const tokens = [];
  let start = 0;
  while (start < source.length) {
    const token = tokenAt(source, start);
    tokens.push(token);
    start += token.text.length;
  }
  return tokens;
}

/**
 * @param {string} source
 * @param {number} start
 * @returns {Token}
 */
function tokenAt(source, start) {
  for (const [kind, pattern] of patterns) {
    pattern.lastIndex = start;
    const text = pattern.exec(source)?.[0];
    if (text) {
      const isKeyword = kind === "word" && upperKeywords.has(text.toUpperCase());
      return { kind: isKeyword ? "keyword" : kind, text, start };
    }
  }
  return { kind: "other", text: source[start], start };
}

/**
 * Reports whether a token is more than white space or a comment.
 * @param {Token} token
 * @returns {boolean}
 */
export function counts(token) {
  return token.kind !== "comment" && token.text.trim() !== "";
}
