package column

import (
	resyntax "regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"
	"unsafe"
)

// literals are texts of which each match of a pattern has at least one. If there are none, nothing is known.
type literals struct {
	texts []string
	// anyCase says that they are in lower case, and to be sought in a text whose ASCII letters are.
	anyCase bool
}

// mostLiterals is the number of searches from which an automaton is quicker.
const mostLiterals = 4

// requiredLiterals returns the literals of a pattern, if it has some that are worth a search.
func requiredLiterals(re *resyntax.Regexp) literals {
	found := literalsOf(re)
	if found.shortest() < 2 {
		return literals{}
	}
	for i, text := range found.texts {
		if found.anyCase {
			lowered := make([]byte, len(text))
			flipCase(lowered, Bytes(text), 'A')
			found.texts[i] = string(lowered)
		}
	}
	return found
}

func (l literals) shortest() int {
	if len(l.texts) == 0 {
		return 0
	}
	return len(slices.MinFunc(l.texts, func(a, b string) int { return len(a) - len(b) }))
}

func literalsOf(re *resyntax.Regexp) (best literals) {
	switch {
	case re.Op == resyntax.OpLiteral:
		anyCase := re.Flags&resyntax.FoldCase != 0
		// The replacement character also matches bytes that are not UTF-8, and only ASCII is brought to one case.
		isUnsure := func(r rune) bool { return r == utf8.RuneError || anyCase && r >= utf8.RuneSelf }
		for run := range strings.FieldsFuncSeq(string(re.Rune), isUnsure) {
			if len(run) > best.shortest() {
				best = literals{[]string{run}, anyCase}
			}
		}
	case re.Op == resyntax.OpCapture, re.Op == resyntax.OpPlus, re.Op == resyntax.OpRepeat && re.Min > 0:
		return literalsOf(re.Sub[0])
	case re.Op == resyntax.OpConcat:
		for _, part := range re.Sub {
			if found := literalsOf(part); found.shortest() > best.shortest() {
				best = found
			}
		}
	case re.Op == resyntax.OpAlternate:
		return literalsOfEach(re.Sub)
	}
	return best
}

func literalsOfEach(alternatives []*resyntax.Regexp) (all literals) {
	for _, alternative := range alternatives {
		found := literalsOf(alternative)
		all.texts = append(all.texts, found.texts...)
		all.anyCase = all.anyCase || found.anyCase
		if len(found.texts) == 0 || len(all.texts) > mostLiterals {
			return literals{}
		}
	}
	return all
}

// mayOccurIn reports false only if none of the literals is in a text. buffer is room for a copy of that.
func (l *literals) mayOccurIn(text string, buffer *[]byte) bool {
	if l.anyCase {
		*buffer = slices.Grow((*buffer)[:0], len(text))[:len(text)]
		ascii := flipCase(*buffer, Bytes(text), 'A')
		// The long s and the Kelvin sign are the only other characters that count as a case of an ASCII letter.
		if !ascii && (strings.Contains(text, "\u017F") || strings.Contains(text, "\u212A")) {
			return true
		}
		text = unsafe.String(unsafe.SliceData(*buffer), len(text))
	}
	for _, literal := range l.texts {
		if strings.Contains(text, literal) {
			return true
		}
	}
	return len(l.texts) == 0
}
