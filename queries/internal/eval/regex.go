package eval

import (
	"errors"
	"fmt"
	"regexp"
	resyntax "regexp/syntax"
	"strings"
)

// regexpCache compiles the regular expressions of one call of REGEX or REPLACE,
// which are nearly always the same one.
type regexpCache struct {
	context        *Context
	pattern, flags Term
	compiled       *regexp.Regexp
}

// compile returns nil for a pattern that is not valid. rest is the flags, if there are any.
func (p *regexpCache) compile(pattern Term, rest []Term) *regexp.Regexp {
	var flags Term
	if len(rest) > 0 {
		flags = rest[0]
	}
	if pattern == p.pattern && flags == p.flags {
		return p.compiled
	}
	p.pattern = pattern
	p.flags = flags
	p.compiled = nil
	hasLegalFlags := len(rest) == 0 || flags.IsString() && strings.Trim(flags.Value(), "smixq") == ""
	if !pattern.IsString() || !hasLegalFlags {
		return nil
	}
	var err error
	p.compiled, err = regexp.Compile(translatePattern(pattern.Value(), flags.Value()))
	// An invalid pattern only fails its row, as the standard says. One that
	// XPath allows and RE2 does not must not look like a failure to match.
	fault, ok := errors.AsType[*resyntax.Error](err)
	if ok && isUnsupported(fault) && p.context.Err == nil {
		p.context.Err = fmt.Errorf("the regular expression %q uses %s, which is not supported",
			pattern.Value(), fault.Expr)
	}
	return p.compiled
}

// isUnsupported reports whether a fault is of a kind that a valid XPath pattern can cause.
func isUnsupported(fault *resyntax.Error) bool {
	switch fault.Code {
	case resyntax.ErrInvalidEscape, resyntax.ErrInvalidPerlOp, resyntax.ErrInvalidRepeatSize:
		return true
	default:
		return strings.HasPrefix(fault.Expr, `\p`) || strings.HasPrefix(fault.Expr, `\P`)
	}
}

// In XPath these classes cover all of Unicode. They are given as the inside of brackets.
var characterClasses = map[byte]string{
	'd': `\p{Nd}`, 'D': `\P{Nd}`,
	'w': `\p{L}\p{M}\p{N}\p{S}`, 'W': `\p{P}\p{Z}\p{C}`,
	'i': `\p{L}_:`, 'c': `\p{L}\p{M}\p{Nd}_:.\-`,
}

// translatePattern turns an XPath pattern into RE2.
func translatePattern(pattern, flags string) string {
	var b strings.Builder
	for _, flag := range "smi" {
		if strings.ContainsRune(flags, flag) {
			fmt.Fprintf(&b, "(?%c)", flag)
		}
	}
	if strings.Contains(flags, "q") {
		return b.String() + regexp.QuoteMeta(pattern)
	}
	spaced := strings.Contains(flags, "x")
	inClass := false
	for i := 0; i < len(pattern); i++ {
		switch c := pattern[i]; {
		case c == '\\' && i+1 < len(pattern):
			i++
			switch class, ok := characterClasses[pattern[i]]; {
			case !ok:
				b.WriteString(pattern[i-1 : i+1])
			case inClass:
				b.WriteString(class)
			default:
				b.WriteString("[" + class + "]")
			}
		case inClass && strings.HasPrefix(pattern[i:], "-["):
			return `\p{class subtraction}` // RE2 would read it as something else
		case spaced && !inClass && strings.IndexByte(" \t\r\n", c) >= 0:
			// The flag x drops white space.
		default:
			inClass = c == '[' || inClass && c != ']'
			b.WriteByte(c)
		}
	}
	return b.String()
}

func (p *regexpCache) matches(args []Term) Term {
	re := p.compile(args[1], args[2:])
	if re == nil || !isText(args[0]) {
		return none
	}
	return Bool(re.MatchString(args[0].Value()))
}

func (p *regexpCache) replace(args []Term) Term {
	re := p.compile(args[1], args[3:])
	if re == nil || !args[2].IsString() || re.MatchString("") {
		return none
	}
	text := args[0].Value()
	replacement := args[2].Value()
	if !p.resultFits(re, text, replacement) {
		return none
	}
	if strings.Contains(p.flags.Value(), "q") {
		return withLanguageOf(args[0], re.ReplaceAllLiteralString(text, replacement))
	}
	template, ok := translateReplacement(replacement, re.NumSubexp())
	if !ok {
		return none
	}
	return withLanguageOf(args[0], re.ReplaceAllString(text, template))
}

// resultFits checks an upper bound on the length of a replacement's result, in which each $ may repeat the whole text.
func (p *regexpCache) resultFits(re *regexp.Regexp, text, replacement string) bool {
	timesText := 1 + strings.Count(replacement, "$")
	// Counting the matches is worth it only if the most that there could be are too many.
	if len(text)*(timesText+len(replacement)) <= maxText {
		return true
	}
	// This counts them without a list, which could be far larger than the text.
	matches := len(re.ReplaceAllLiteralString(text, "x")) - len(re.ReplaceAllLiteralString(text, ""))
	return p.context.fits(len(text)*timesText + matches*len(replacement))
}

// translateReplacement turns an XPath replacement into a template of package regexp. The number after a $ takes as
// many digits as still name a group.
func translateReplacement(s string, groups int) (template string, ok bool) {
	var b strings.Builder
	digitAt := func(i int) bool { return i < len(s) && isDigit(s[i]) }
	for i := 0; i < len(s); i++ {
		switch {
		case strings.HasPrefix(s[i:], `\\`):
			b.WriteByte('\\')
			i++
		case strings.HasPrefix(s[i:], `\$`):
			b.WriteString("$$")
			i++
		case s[i] == '$' && digitAt(i+1):
			i++
			n := int(s[i] - '0')
			for digitAt(i + 1) {
				longer := n*10 + int(s[i+1]-'0')
				if longer > groups {
					break
				}
				n = longer
				i++
			}
			fmt.Fprintf(&b, "${%d}", n)
		case s[i] == '\\' || s[i] == '$':
			return "", false
		default:
			b.WriteByte(s[i])
		}
	}
	return b.String(), true
}
