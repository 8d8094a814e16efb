// Package metacsv reads the CSV format of OpenCitations Meta: its dumps, and the files that are deposited.
package metacsv

import (
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// Columns returns the names of the columns, in their usual order.
func Columns() []string {
	return []string{
		"id", "title", "author", "pub_date", "venue", "volume", "issue", "page", "type", "publisher", "editor",
	}
}

// IsHeader reports whether lower-case names are those of a Meta CSV file. Some columns may be missing.
func IsHeader(names []string) bool {
	known := slices.DeleteFunc(Columns(), func(column string) bool { return !slices.Contains(names, column) })
	return len(known) >= 4 && known[0] == "id"
}

// Token is an identifier in a cell.
type Token struct {
	pid.PID
	// Start and End are its offsets in the cell.
	Start, End int
}

// IsOMID reports whether t is Meta's own id, in either spelling.
func (t Token) IsOMID() bool { return t.Scheme == "omid" || t.Scheme == "meta" }

// IsAddress reports whether t stands in its cell as a resolver's URL, not as scheme:value.
func (t Token) IsAddress(cell string) bool {
	return t.End-t.Start > 4 && strings.EqualFold(cell[t.Start:t.Start+4], "http") && IsScheme(t.Scheme)
}

// Entity returns the kind (br, ra, ...) and the IRI of a well-formed OMID, or "".
func (t Token) Entity() (kind, iri string) {
	if !t.IsOMID() {
		return "", ""
	}
	kind, digits, _ := strings.Cut(strings.ToLower(t.Value), "/")
	if len(kind) != 2 || digits == "" || strings.ContainsFunc(digits, isNoDigit) {
		return "", ""
	}
	return kind, vocab.Meta + kind + "/" + digits
}

func isNoDigit(r rune) bool { return r < '0' || r > '9' }

// isVisibleASCII reports whether a byte is a character by itself, and no space.
func isVisibleASCII(c byte) bool { return c > ' ' && c < unicode.MaxASCII }

func isSpace(r rune) bool { return unicode.IsSpace(r) || r == 0x200B }

// words returns the offsets of the words of s. Space around a colon does not end a word.
func words(s string) iter.Seq2[int, int] {
	skip := func(at int, space bool) int {
		// Nearly all of an identifier is ASCII, which needs no decoding.
		for !space && at < len(s) && isVisibleASCII(s[at]) {
			at++
		}
		if i := strings.IndexFunc(s[at:], func(r rune) bool { return isSpace(r) != space }); i >= 0 {
			return at + i
		}
		return len(s)
	}
	return func(yield func(int, int) bool) {
		for start := skip(0, true); start < len(s); {
			end := skip(start, false)
			for next := skip(end, true); next < len(s); next = skip(end, true) {
				word, after := s[start:end], skip(next, false)
				colon := strings.IndexByte(word, ':')
				dangling := colon == len(word)-1 && !isToken(s[next:after])
				if !dangling && (colon >= 0 || s[next] != ':') {
					break
				}
				end = after
			}
			if !yield(start, end) {
				return
			}
			start = skip(end, true)
		}
	}
}

// isToken reports whether a word is scheme:value with no space in it.
func isToken(word string) bool {
	scheme, value, _ := strings.Cut(word, ":")
	if scheme == "" || value == "" || strings.ContainsFunc(word, isSpace) {
		return false
	}
	isForeign := func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsLetter(r) && r != '_' && r != '-' }
	return !strings.ContainsFunc(scheme, isForeign)
}

// IDs reads an id cell. It returns the words that are no identifiers too.
func IDs(cell string) (tokens []Token, others []string) { return tokensIn(cell, 0, len(cell)) }

func tokensIn(cell string, from, to int) (tokens []Token, others []string) {
	if tokens, isPlain := plainTokensIn(cell, from, to); isPlain {
		return tokens, nil
	}
	return anyTokensIn(cell, from, to)
}

func anyTokensIn(cell string, from, to int) (tokens []Token, others []string) {
	for start, end := range words(cell[from:to]) {
		if p, ok := pid.Parse(cell[from+start : from+end]); ok {
			tokens = append(tokens, Token{p, from + start, from + end})
		} else {
			others = append(others, cell[from+start:from+end])
		}
	}
	return tokens, others
}

// Item is an entity in a cell: Name [id id].
type Item struct {
	Name string
	IDs  []Token
	// Bracketed says that it has brackets for identifiers, if only empty ones.
	Bracketed bool
}

// OMID returns the IRI of the item's first OMID, or "".
func (i Item) OMID() string {
	for _, t := range i.IDs {
		if _, iri := t.Entity(); iri != "" {
			return iri
		}
	}
	return ""
}

// ParseItem reads a cell with one entity, such as venue. Its identifiers are in
// the bracket groups at its end; any other brackets belong to the name.
func ParseItem(cell string) Item { return itemIn(cell, 0, len(cell)) }

func itemIn(cell string, from, to int) (item Item) {
	for {
		text := strings.TrimRightFunc(cell[from:to], isSpace)
		item.Name = strings.TrimLeftFunc(text, isSpace)
		open := opening(text)
		if open < 0 {
			return item
		}
		tokens, others := tokensIn(cell, from+open+1, from+len(text)-1)
		// "[Construction: Science]" is part of a name, but "[issn: 1234-5679]" is not.
		spaced := slices.ContainsFunc(tokens,
			func(t Token) bool { return !IsScheme(t.Scheme) && !isToken(cell[t.Start:t.End]) })
		if others != nil || spaced || item.Bracketed && tokens == nil {
			return item
		}
		item.IDs = append(tokens, item.IDs...)
		item.Bracketed = true
		to = from + open
	}
}

// opening returns the offset of the bracket that the last byte of s closes, or -1. A DOI may have brackets of its own.
func opening(s string) int {
	if !strings.HasSuffix(s, "]") {
		return -1
	}
	depth := 0
	for i := len(s) - 1; i >= 0; i-- {
		switch s[i] {
		case ']':
			depth++
		case '[':
			depth--
			if depth == 0 {
				return i
			}
		}
	}
	return -1
}

// ParseItems reads a cell with entities between semicolons, such as author.
func ParseItems(cell string) (items []Item) {
	most := 1 + strings.Count(cell, ";")
	start, inside := 0, false
	for i := 0; i <= len(cell); i++ {
		switch {
		case i < len(cell) && (cell[i] == '[' || cell[i] == ']'):
			inside = cell[i] == '[' && strings.IndexByte(cell[i:], ']') > 0
		case i == len(cell) || cell[i] == ';' && !inside:
			if item := itemIn(cell, start, i); item.Name != "" || item.IDs != nil {
				items = append(slices.Grow(items, most-len(items)), item)
			}
			start = i + 1
		}
	}
	return items
}

var schemes = strings.Fields(
	"omid orcid doi issn isbn pmid pmcid url wikidata wikipedia openalex jid arxiv meta temp local viaf crossref ror",
)

// IsScheme reports whether Meta knows a scheme of identifiers.
func IsScheme(scheme string) bool { return slices.Contains(schemes, scheme) }
