package sparksql

import (
	"fmt"
	"regexp"
	resyntax "regexp/syntax"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// A regular expression is not handed to Java as it was typed. It is written anew from the tree that the engine would
// run, with each class and each case spelled out, so that no difference between the dialects can show.

func (t *translator) regex(args []value) value {
	pattern, _ := t.javaPattern(args[1], args[2:])
	return booleanValue(infix(t.watchedText(args[0]).sql, "RLIKE", pattern))
}

// sameReplacement matches the replacements that mean the same to XPath and to Java, if their groups exist.
var sameReplacement = regexp.MustCompile(`^(?:[^\\$]|\\[\\$])*(?:\$\d(?:(?:[^\\$\d]|\\[\\$])(?:[^\\$]|\\[\\$])*)?)*$`)

var groupReference = regexp.MustCompile(`\$\d`)

func (t *translator) replace(args []value) value {
	pattern, re := t.javaPattern(args[1], args[3:])
	if re == nil {
		return unbound
	}
	replacement := args[2].constant
	isQuoted := len(args) > 3 && strings.Contains(args[3].constant.Value(), "q")
	isSame := replacement.IsString() && sameReplacement.MatchString(replacement.Value())
	for _, reference := range groupReference.FindAllString(replacement.Value(), -1) {
		isSame = isSame && int(reference[1]-'0') <= re.Syntax.MaxCap()
	}
	if !isSame || isQuoted && strings.ContainsAny(replacement.Value(), `\$`) {
		t.decline("this replacement of REPLACE")
	}
	if t.eval.Matches(re, "") {
		t.decline("REPLACE with a pattern that matches the empty text")
	}
	whole := t.watchedText(args[0])
	return withLanguageOf(whole, call("regexp_replace", whole.sql, pattern, t.parameter(replacement.Value())))
}

// javaPattern returns the parameter for a pattern with its flags, if there are any. It returns nil if it declines.
func (t *translator) javaPattern(pattern value, rest []value) (string, *eval.Regexp) {
	flags := graph.String("")
	if len(rest) > 0 {
		flags = rest[0].constant
	}
	if !pattern.constant.IsString() || !flags.IsString() {
		t.decline("a regular expression that is not a constant string")
		return nullString, nil
	}
	re, err := eval.CompileRegexp(pattern.constant.Value(), flags.Value())
	var w javaWriter
	if err != nil || !w.write(re.Syntax) {
		t.decline("the regular expression " + pattern.constant.String())
		return nullString, nil
	}
	return t.parameter(w.String()), re
}

// javaWriter writes a regular expression for Java.
type javaWriter struct {
	strings.Builder
	repeats int
}

// maxRepeats is the most repetitions in a pattern. Java may need as many steps as the length of the text to the power
// of their number, where the engine's time grows only with the length.
const maxRepeats = 6

var javaAnchors = map[resyntax.Op]string{
	resyntax.OpEmptyMatch: `(?:)`,
	resyntax.OpBeginText:  `\A`,
	resyntax.OpEndText:    `\z`,
	resyntax.OpBeginLine:  `(?:\A|(?<=\n))`,
	resyntax.OpEndLine:    `(?:\z|(?=\n))`,
}

// write reports whether Java would match just as the engine does, and without exhausting its stack.
func (w *javaWriter) write(re *resyntax.Regexp) bool {
	switch re.Op {
	case resyntax.OpLiteral:
		for _, r := range re.Rune {
			w.class(casesOf(r, re.Flags&resyntax.FoldCase != 0))
		}
	case resyntax.OpCharClass:
		return w.class(re.Rune)
	case resyntax.OpAnyCharNotNL:
		return w.class([]rune{0, '\n' - 1, '\n' + 1, unicode.MaxRune})
	case resyntax.OpAnyChar:
		return w.class([]rune{0, unicode.MaxRune})
	case resyntax.OpCapture:
		return w.group("(", re.Sub, "")
	case resyntax.OpConcat:
		return w.group("(?:", re.Sub, "")
	case resyntax.OpAlternate:
		return w.group("(?:", re.Sub, "|")
	case resyntax.OpStar, resyntax.OpPlus, resyntax.OpQuest, resyntax.OpRepeat:
		return w.repetition(re)
	default:
		w.WriteString(javaAnchors[re.Op])
		return javaAnchors[re.Op] != ""
	}
	return true
}

func (w *javaWriter) group(opening string, parts []*resyntax.Regexp, separator string) bool {
	w.WriteString(opening)
	for i, part := range parts {
		if i > 0 {
			w.WriteString(separator)
		}
		if !w.write(part) {
			return false
		}
	}
	w.WriteString(")")
	return true
}

// repetition repeats only single characters, since Java takes a frame of its stack for each round of anything else.
func (w *javaWriter) repetition(re *resyntax.Regexp) bool {
	repeated := re.Sub[0]
	isCharacter := repeated.Op == resyntax.OpCharClass || repeated.Op == resyntax.OpAnyChar ||
		repeated.Op == resyntax.OpAnyCharNotNL || repeated.Op == resyntax.OpLiteral && len(repeated.Rune) == 1
	var isWritten bool
	switch {
	case isCharacter:
		isWritten = w.write(repeated)
	case re.Op == resyntax.OpQuest:
		isWritten = w.group("(?:", re.Sub, "")
	}
	switch {
	case re.Op == resyntax.OpStar:
		w.WriteString("*")
	case re.Op == resyntax.OpPlus:
		w.WriteString("+")
	case re.Op == resyntax.OpQuest:
		w.WriteString("?")
	case re.Max < 0:
		fmt.Fprintf(&w.Builder, "{%d,}", re.Min)
	default:
		fmt.Fprintf(&w.Builder, "{%d,%d}", re.Min, re.Max)
	}
	if re.Flags&resyntax.NonGreedy != 0 {
		w.WriteString("?")
	}
	if re.Op != resyntax.OpRepeat || re.Min != re.Max {
		w.repeats++
	}
	return isWritten && w.repeats <= maxRepeats
}

// class writes ranges of characters, given as their first and last. It leaves out the surrogates, so that Java cannot
// match half a character. It reports whether any range is left.
func (w *javaWriter) class(ranges []rune) (isWritten bool) {
	const firstSurrogate, lastSurrogate = 0xd800, 0xdfff
	w.WriteString("[")
	for i := 0; i < len(ranges); i += 2 {
		first, last := ranges[i], ranges[i+1]
		for _, part := range [...][2]rune{{first, min(last, firstSurrogate-1)}, {max(first, lastSurrogate+1), last}} {
			if part[0] > part[1] {
				continue
			}
			isWritten = true
			w.character(part[0])
			if part[0] < part[1] {
				w.WriteString("-")
				w.character(part[1])
			}
		}
	}
	w.WriteString("]")
	return isWritten
}

func (w *javaWriter) character(r rune) {
	if r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)) {
		w.WriteRune(r)
	} else {
		fmt.Fprintf(&w.Builder, `\x{%x}`, r)
	}
}

// casesOf returns the ranges for a character and, if wanted, for its other cases.
func casesOf(r rune, anyCase bool) []rune {
	ranges := []rune{r, r}
	for other := unicode.SimpleFold(r); anyCase && other != r; other = unicode.SimpleFold(other) {
		ranges = append(ranges, other, other)
	}
	return ranges
}
