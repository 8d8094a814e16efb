package words

import (
	"cmp"
	"errors"
	"slices"
	"strings"
)

// ErrNoWords is the error of a search for a text that has no letter or digit.
var ErrNoWords = errors.New("there is no word to search for: give at least one letter or digit")

// Query is the words that a label must all have. It never changes.
type Query struct {
	text   string
	whole  []string // sorted
	prefix string
	phrase string // all words as they were typed
}

// Parse reads the words of a search. If the text ends in "*", its last word need only begin a word of the label.
func Parse(text string) (*Query, error) {
	typed := split(fold(text))
	if len(typed) == 0 {
		return nil, ErrNoWords
	}
	q := &Query{text: text, phrase: " " + strings.Join(typed, " ")}
	last := len(typed) - 1
	isOpen := strings.HasSuffix(strings.TrimSpace(text), "*") && !strings.ContainsFunc(typed[last], isUnspaced)
	if isOpen && !slices.Contains(typed[:last], typed[last]) {
		q.prefix = typed[last]
		typed = typed[:last]
	} else {
		q.phrase += " "
	}
	q.whole = distinct(typed)
	return q, nil
}

// String returns the text that q was read from.
func (q *Query) String() string { return q.text }

// Whole returns the words that a label must have as they are.
func (q *Query) Whole() []string { return slices.Clone(q.whole) }

// Prefix returns what one of a label's words must begin with, or "".
func (q *Query) Prefix() string { return q.prefix }

// Match returns the number of different words in a label that has all the words of q, and 0 for any other.
func (q *Query) Match(label string) (size int) {
	folded := fold(label)
	if !q.mayBeIn(folded) {
		return 0
	}
	words := distinct(split(folded))
	if !q.isAmong(words) {
		return 0
	}
	return len(words)
}

// mayBeIn rules out most texts without splitting them.
func (q *Query) mayBeIn(folded string) bool {
	for _, word := range q.whole {
		if !strings.Contains(folded, word) {
			return false
		}
	}
	return strings.Contains(folded, q.prefix)
}

// isAmong reports whether some sorted words have all those of q.
func (q *Query) isAmong(words []string) bool {
	for _, word := range q.whole {
		_, found := slices.BinarySearch(words, word)
		if !found {
			return false
		}
	}
	at, _ := slices.BinarySearch(words, q.prefix)
	return at < len(words) && strings.HasPrefix(words[at], q.prefix)
}

// Score returns the share of a matching label's different words that q asks for, given their number.
//
// It depends on nothing else in the store. So an index that lists the labels of each word shortest first can stop at
// the last hit that is wanted, however common the words are, and no change to the store alters another label's score.
func (q *Query) Score(size int) float64 {
	asked := len(q.whole)
	if q.prefix != "" {
		asked++
	}
	return min(1, float64(asked)/float64(size))
}

// Match is a label that has all the words of a Query.
type Match struct {
	Label
	// Size is the number of its different words.
	Size int
	// InOrder says that it has the words next to each other, as they were typed.
	InOrder bool
}

// Compare puts the better of two matches first.
func Compare(a, b Match) int {
	apart := func(m Match) int {
		if m.InOrder {
			return 0
		}
		return 1
	}
	return cmp.Or(cmp.Compare(a.Size, b.Size), cmp.Compare(apart(a), apart(b)),
		cmp.Compare(a.Text, b.Text), cmp.Compare(a.Predicate, b.Predicate))
}

// Best returns the best match among the labels of one subject. If there is none, its Size is 0.
func (q *Query) Best(labels []Label) (best Match) {
	for _, label := range labels {
		match := Match{Label: label, Size: q.Match(label.Text)}
		if match.Size == 0 {
			continue
		}
		match.InOrder = strings.Contains(" "+strings.Join(split(fold(label.Text)), " ")+" ", q.phrase)
		if best.Size == 0 || Compare(match, best) < 0 {
			best = match
		}
	}
	return best
}
