package eval

import (
	"errors"
	"fmt"
	"regexp"
	resyntax "regexp/syntax"
	"slices"
	"strings"
)

// Regexp is a compiled pattern of REGEX or REPLACE. It may be shared between goroutines.
type Regexp struct {
	// Syntax is the pattern as Go reads it, with its flags. Its word boundaries are meant to know Unicode, which those
	// of package regexp do not, so only Context.Matches may run it.
	Syntax *resyntax.Regexp

	compiled *regexp.Regexp
	program  *resyntax.Prog
	// loose is the pattern without its word boundaries, and nil if it has none. It matches wherever the pattern does.
	loose *regexp.Regexp
}

// unsupportedError is a pattern that has a meaning in XPath or on other servers, and cannot be run here.
type unsupportedError struct{ feature string }

func (e *unsupportedError) Error() string { return "uses " + e.feature + ", which is not supported" }

// CompileRegexp compiles a pattern of XPath with its flags.
func CompileRegexp(pattern, flags string) (*Regexp, error) {
	if strings.Trim(flags, "smixq") != "" {
		return nil, fmt.Errorf("the flags %.20q are not among s, m, i, x and q", flags)
	}
	translated, err := translatePattern(pattern, flags)
	if err != nil {
		return nil, err
	}
	re := &Regexp{}
	re.Syntax, err = resyntax.Parse(translated, resyntax.Perl)
	if err != nil {
		return nil, explainPatternError(err)
	}
	re.program, err = resyntax.Compile(re.Syntax.Simplify())
	if err != nil {
		return nil, err
	}
	re.compiled, err = regexp.Compile(translated)
	if err == nil && hasBoundary(re.Syntax) {
		re.loose, err = regexp.Compile(withoutBoundaries(re.Syntax).String())
	}
	return re, err
}

// explainPatternError tells the patterns that are valid elsewhere from those that are valid nowhere.
func explainPatternError(err error) error {
	fault, ok := errors.AsType[*resyntax.Error](err)
	if !ok {
		return err
	}
	startsWith := func(starts ...string) bool {
		return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(fault.Expr, start) })
	}
	switch {
	case startsWith("(?<!", "(?<="):
		return &unsupportedError{"a look-behind"}
	case startsWith("(?!", "(?="):
		return &unsupportedError{"a look-ahead"}
	case fault.Code == resyntax.ErrInvalidRepeatOp && strings.HasSuffix(fault.Expr, "+"):
		return &unsupportedError{"the possessive repetition " + fault.Expr}
	case fault.Code == resyntax.ErrLarge, fault.Code == resyntax.ErrNestingDepth:
		return &unsupportedError{"a very large number of parts"}
	case fault.Code == resyntax.ErrInvalidEscape, fault.Code == resyntax.ErrInvalidPerlOp,
		fault.Code == resyntax.ErrInvalidRepeatSize, startsWith(`\p`, `\P`):
		return &unsupportedError{fault.Expr}
	}
	return errors.New(fault.Code.String())
}

func isBoundary(re *resyntax.Regexp) bool {
	return re.Op == resyntax.OpWordBoundary || re.Op == resyntax.OpNoWordBoundary
}

func hasBoundary(re *resyntax.Regexp) bool {
	return isBoundary(re) || slices.ContainsFunc(re.Sub, hasBoundary)
}

func withoutBoundaries(re *resyntax.Regexp) *resyntax.Regexp {
	if isBoundary(re) {
		return &resyntax.Regexp{Op: resyntax.OpEmptyMatch}
	}
	changed := *re
	changed.Sub = nil
	for _, sub := range re.Sub {
		changed.Sub = append(changed.Sub, withoutBoundaries(sub))
	}
	return &changed
}

// These classes cover all of Unicode. They are given as the inside of brackets.
var characterClasses = map[byte]string{
	'd': `\p{Nd}`, 'D': `\P{Nd}`,
	'w': `\p{L}\p{M}\p{N}\p{S}`, 'W': `\p{P}\p{Z}\p{C}`,
	'i': `\p{L}_:`, 'c': `\p{L}\p{M}\p{Nd}_:.\-`,
	's': `\t-\r\x{85}\p{Z}`,
	'S': `\x00-\x08\x0e-\x1f!-\x{84}\x{86}-\x{9f}\x{a1}-\x{167f}\x{1681}-\x{1fff}\x{200b}-\x{2027}\x{202a}-\x{202e}` +
		`\x{2030}-\x{205e}\x{2060}-\x{2fff}\x{3001}-\x{10ffff}`,
}

// maxPattern is the length of the longest pattern. Its classes make it many times as long in RE2.
const maxPattern = 1 << 20

var posixClass = regexp.MustCompile(`^\[:\^?[a-z]+:\]`)

// translatePattern turns an XPath pattern into RE2.
func translatePattern(pattern, flags string) (string, error) {
	if len(pattern) > maxPattern {
		return "", &unsupportedError{"more than a million characters"}
	}
	var b strings.Builder
	for _, flag := range "smi" {
		if strings.ContainsRune(flags, flag) {
			fmt.Fprintf(&b, "(?%c)", flag)
		}
	}
	if strings.Contains(flags, "q") {
		return b.String() + regexp.QuoteMeta(pattern), nil
	}
	spaced := strings.Contains(flags, "x")
	inClass := false
	for i := 0; i < len(pattern); i++ {
		switch c := pattern[i]; {
		case c == '\\' && i+1 < len(pattern):
			i++
			if pattern[i] >= '1' && pattern[i] <= '9' {
				return "", &unsupportedError{"a back-reference"} // RE2 would read \12 as a character
			}
			b.WriteString(translateEscape(pattern[i-1:i+1], inClass))
		case inClass && posixClass.MatchString(pattern[i:]):
			class := posixClass.FindString(pattern[i:])
			b.WriteString(class)
			i += len(class) - 1
		case inClass && strings.HasPrefix(pattern[i:], "-["):
			return "", &unsupportedError{"class subtraction"} // RE2 would read it as something else
		case spaced && !inClass && strings.IndexByte(" \t\r\n", c) >= 0:
			// The flag x drops white space.
		default:
			inClass = c == '[' || inClass && c != ']'
			b.WriteByte(c)
		}
	}
	return b.String(), nil
}

// translateEscape takes a backslash with the byte after it.
func translateEscape(escape string, inClass bool) string {
	class, ok := characterClasses[escape[1]]
	switch {
	case !ok:
		return escape
	case inClass:
		return class
	}
	return "[" + class + "]"
}
