package feature

import (
	"cmp"
	"html"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries/similarity"
)

// maxText is how many bytes of a field are weighed. Words are held against each other in pairs, so the time grows with
// the square of it.
const maxText = 1000

// spacedEntity matches a character reference of HTML, also after a tokeniser has put spaces into and around it.
var spacedEntity = regexp.MustCompile(` ?& ?(#?[a-zA-Z0-9]{2,8}) ?; ?`)

// wordsOf returns the words of a text in lower-case ASCII.
func wordsOf(text string) []string {
	text = text[:min(len(text), maxText)]
	if strings.Contains(text, "&") && strings.Contains(text, ";") {
		text = spacedEntity.ReplaceAllStringFunc(text, resolveEntity)
	}
	return strings.Fields(similarity.TitleKey(text))
}

// resolveEntity returns the character of a reference. A letter is joined to its neighbours, as in "j &#246; rg".
func resolveEntity(spaced string) string {
	reference := strings.ReplaceAll(spaced, " ", "")
	character := html.UnescapeString(reference)
	switch {
	case character == reference:
		return spaced
	case similarity.TitleKey(character) == "":
		return " "
	}
	return character
}

// wordSet is a list of words that is only asked whether it has one.
type wordSet map[string]bool

func newWordSet(words string) wordSet {
	set := wordSet{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

func (s wordSet) hasAny(words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return s[word] })
}

// from removes the set's words from a list, in place.
func (s wordSet) from(words []string) []string {
	return slices.DeleteFunc(words, func(word string) bool { return s[word] })
}

// functionWords are articles, conjunctions and prepositions that tell no two texts apart.
var functionWords = newWordSet(`a an the and of in on for to with by at from s
	der die das des und von zur zum fur le la les l de du d et el los y`)

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func startsWithDigit(word string) bool { return isDigit(word[0]) }

// distinct removes the repeats from a list, in place, and keeps its order. It returns nil for an empty list.
func distinct(words []string) []string {
	if len(words) == 0 {
		return nil
	}
	kept := words[:0]
	for _, word := range words {
		if !slices.Contains(kept, word) {
			kept = append(kept, word)
		}
	}
	return kept
}

// isSpeltAlike reports whether two words are equal but for an ending or a slip, or two slips in a long word.
// A number must be equal.
func isSpeltAlike(a, b string) bool {
	if len(a) > len(b) {
		a, b = b, a
	}
	if len(a) < 4 || len(b)-len(a) > 3 || startsWithDigit(a) {
		return a == b
	}
	start := commonStart(a, b)
	end := 0
	for start+end < len(a) && a[len(a)-1-end] == b[len(b)-1-end] {
		end++
	}
	differing := len(b) - start - end
	return start == len(a) || differing <= 1 && len(b) > 4 || differing <= 2 && len(b) > 7
}

// commonStart returns the length of what two texts start with, of which the first is not the longer.
func commonStart(short, long string) (n int) {
	for n < len(short) && short[n] == long[n] {
		n++
	}
	return n
}

// isAbbreviated reports whether two words are spelt alike, or one is cut short or contracted, as "govt" is.
func isAbbreviated(a, b string) bool {
	if len(a) > len(b) {
		a, b = b, a
	}
	if a[0] != b[0] {
		return false
	}
	if strings.HasPrefix(b, a) || isSpeltAlike(a, b) {
		return true
	}
	last := len(a) - 1
	return last >= 2 && a[last] == b[len(b)-1] && strings.HasPrefix(b, a[:last])
}

// overlap says how many words each of two lists has, and how many of them the other lacks. The shorter list is the one
// of which the smaller share is lacking.
type overlap struct {
	shorter, longer         int
	onlyShorter, onlyLonger int
}

func newOverlap(a, onlyA, b, onlyB int) overlap {
	if cmp.Or(cmp.Compare(onlyA*b, onlyB*a), cmp.Compare(a, b)) > 0 {
		return overlap{b, a, onlyB, onlyA}
	}
	return overlap{a, b, onlyA, onlyB}
}

func overlapOf(a, b []string, isAlike func(a, b string) bool) overlap {
	return newOverlap(len(a), countLacking(a, b, isAlike), len(b), countLacking(b, a, isAlike))
}

func hasAlike(words []string, word string, isAlike func(a, b string) bool) bool {
	return slices.ContainsFunc(words, func(other string) bool { return isAlike(word, other) })
}

// countLacking counts the words that have none like them among the others.
func countLacking(words, others []string, isAlike func(a, b string) bool) (n int) {
	for _, word := range words {
		if !hasAlike(others, word, isAlike) {
			n++
		}
	}
	return n
}

// ofShorter returns the share of the shorter list that the longer has.
func (o overlap) ofShorter() float32 { return share(o.shorter-o.onlyShorter, o.shorter) }

// ofLonger returns the share of the longer list that the shorter has.
func (o overlap) ofLonger() float32 { return share(o.longer-o.onlyLonger, o.longer) }

func (o overlap) finding() Finding {
	switch {
	case o.onlyLonger == 0:
		return Same
	case o.ofShorter() > 0.5:
		return Similar
	}
	return Differs
}

func share(part, whole int) float32 { return float32(part) / float32(max(1, whole)) }

// upTo turns a count into a value that is 1 from most on.
func upTo(count, most int) float32 { return share(min(count, most), most) }
