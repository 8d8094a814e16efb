package eval

import (
	"errors"
	"fmt"
	"regexp"
	resyntax "regexp/syntax"
	"strings"
)

// patterns compiles the regular expressions of one call of REGEX or REPLACE,
// which are nearly always the same one.
type patterns struct {
	context        *Context
	pattern, flags Term
	compiled       *regexp.Regexp
}

func (p *patterns) compile(pattern Term, rest []Term) *regexp.Regexp {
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
	if !pattern.IsString() || len(rest) > 0 && !flags.IsString() || strings.Trim(flags.Value(), "smixq") != "" {
		return nil
	}
	var err error
	p.compiled, err = regexp.Compile(translate(pattern.Value(), flags.Value()))
	// An invalid pattern only fails its row, as the standard says. One that
	// XPath allows and RE2 does not must not look like a failure to match.
	if fault, ok := errors.AsType[*resyntax.Error](err); ok && p.context.Err == nil &&
		(fault.Code == resyntax.ErrInvalidEscape || fault.Code == resyntax.ErrInvalidPerlOp || fault.Code == resyntax.ErrInvalidRepeatSize ||
			strings.HasPrefix(fault.Expr, `\p`) || strings.HasPrefix(fault.Expr, `\P`)) {
		p.context.Err = fmt.Errorf("the regular expression %q uses %s, which is not supported",
			pattern.Value(), fault.Expr)
	}
	return p.compiled
}

// In XPath these classes cover all of Unicode. They are given as the inside of brackets.
var classes = map[byte]string{
	'd': `\p{Nd}`, 'D': `\P{Nd}`,
	'w': `\p{L}\p{M}\p{N}\p{S}`, 'W': `\p{P}\p{Z}\p{C}`,
	'i': `\p{L}_:`, 'c': `\p{L}\p{M}\p{Nd}_:.\-`,
}

// translate turns an XPath pattern into RE2.
func translate(pattern, flags string) string {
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
			switch class, ok := classes[pattern[i]]; {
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
		default:
			inClass = c == '[' || inClass && c != ']'
			b.WriteByte(c)
		}
	}
	return b.String()
}

func (p *patterns) matches(args []Term) Term {
	re := p.compile(args[1], args[2:])
	if re == nil || !isText(args[0]) {
		return none
	}
	return Bool(re.MatchString(args[0].Value()))
}

func (p *patterns) replace(args []Term) Term {
	re := p.compile(args[1], args[3:])
	if re == nil || !args[2].IsString() || re.MatchString("") {
		return none
	}
	text, with := args[0].Value(), args[2].Value()
	// Counting the matches is worth it only if the most that there could be are too many.
	if copies := 1 + strings.Count(with, "$"); len(text)*(copies+len(with)) > maxText {
		matches := len(re.ReplaceAllLiteralString(text, "x")) - len(re.ReplaceAllLiteralString(text, ""))
		if !p.context.fits(len(text)*copies + matches*len(with)) {
			return none
		}
	}
	if strings.Contains(p.flags.Value(), "q") {
		return like(args[0], re.ReplaceAllLiteralString(args[0].Value(), args[2].Value()))
	}
	template, ok := translateReplacement(args[2].Value(), re.NumSubexp())
	if !ok {
		return none
	}
	return like(args[0], re.ReplaceAllString(args[0].Value(), template))
}

func translateReplacement(s string, groups int) (template string, ok bool) {
	var b strings.Builder
	digitAt := func(i int) bool { return i < len(s) && s[i]-'0' < 10 }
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
			for ; digitAt(i+1) && n*10+int(s[i+1]-'0') <= groups; i++ {
				n = n*10 + int(s[i+1]-'0')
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
