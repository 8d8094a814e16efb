package eval

import (
	"errors"
	"fmt"
	"strings"
)

// quickSteps is the most steps that are left to package regexp, which cannot be interrupted.
const quickSteps = 1 << 25

// needsMatcher reports whether package regexp would be wrong about a text, or might take too long over so many passes.
func (re *Regexp) needsMatcher(text string, passes int) bool {
	steps := float64(len(text)) * float64(len(re.program.Inst)) * float64(passes)
	return steps > quickSteps || re.loose != nil && !isASCII(text)
}

// Matches reports whether a pattern matches anywhere in a text. If the query ends meanwhile, it sets c.Err.
func (c *Context) Matches(re *Regexp, text string) bool {
	if !re.needsMatcher(text, 1) {
		return re.compiled.MatchString(text)
	}
	isShort := len(text) <= quickSteps/len(re.program.Inst)
	if isShort && re.loose != nil && !re.loose.MatchString(text) {
		return false
	}
	_, found := c.newMatcher(re, text, 0).find(0)
	return found
}

// regexpCache compiles the regular expressions of one call of REGEX or REPLACE,
// which are nearly always the same one.
type regexpCache struct {
	context        *Context
	pattern, flags Term
	compiled       *Regexp
}

// compile returns nil for a pattern that is not valid. rest is the flags, if there are any.
//
// An invalid pattern only fails its row, as the standard says, and is warned of. One that is valid elsewhere and cannot
// be run here ends the query.
func (p *regexpCache) compile(pattern Term, rest []Term) *Regexp {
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
	if !pattern.IsString() || len(rest) > 0 && !flags.IsString() {
		p.warn("a pattern and its flags must be plain strings, which STR() gives")
		return nil
	}
	const longPattern = 200
	var (
		compiled *Regexp
		err      error
	)
	text, letters := strings.Clone(pattern.Value()), strings.Clone(flags.Value())
	if !p.context.await(len(text) > longPattern, func() { compiled, err = CompileRegexp(text, letters) }) {
		return nil
	}
	_, unsupported := errors.AsType[*unsupportedError](err)
	switch {
	case unsupported:
		p.context.fail(fmt.Errorf("the regular expression %.200q %w", pattern.Value(), err))
	case err != nil:
		p.warn(err.Error())
	default:
		p.compiled = compiled
	}
	return p.compiled
}

func (p *regexpCache) warn(reason string) {
	p.context.warnOnce("invalid regular expression", "", "the regular expression %s cannot be used: %s%s",
		brief(p.pattern), reason, dropsRows)
}

func (p *regexpCache) matches(args []Term) Term {
	re := p.compile(args[1], args[2:])
	if re == nil || !isText(args[0]) {
		return none
	}
	return Bool(p.context.Matches(re, args[0].Value()))
}

func (p *regexpCache) replace(args []Term) Term {
	re := p.compile(args[1], args[3:])
	if re == nil || !isText(args[0]) || !args[2].IsString() {
		return none
	}
	if re.compiled.MatchString("") {
		p.warn("REPLACE takes no pattern that matches the empty text, so write + for *")
		return none
	}
	template, ok := translateReplacement(args[2].Value(), re.compiled.NumSubexp())
	if strings.Contains(p.flags.Value(), "q") {
		template, ok = strings.ReplaceAll(args[2].Value(), "$", "$$"), true
	}
	if !ok {
		p.warn(`a $ or a \ in its replacement needs a \ before it`)
		return none
	}
	replaced, ok := p.context.replaceAll(re, args[0].Value(), template)
	if !ok {
		return none
	}
	return withLanguageOf(args[0], replaced)
}

// replaceAll returns false if it has ended the query, or if that has ended.
func (c *Context) replaceAll(re *Regexp, text, template string) (string, bool) {
	// Each $ may repeat the whole text, and the search for each match may read to its end.
	copies := strings.Count(template, "$")
	surelyFits := (len(text)+1)*(1+len(template)) <= maxText
	if surelyFits && !re.needsMatcher(text, len(text)) {
		return re.compiled.ReplaceAllString(text, template), true
	}
	var result []byte
	copied := 0
	fits := true
	c.newMatcher(re, text, 2*(1+re.compiled.NumSubexp())).each(func(match []int) bool {
		result = append(result, text[copied:match[0]]...)
		copied = match[1]
		fits = c.fits(len(result) + len(template) + copies*(match[1]-match[0]) + len(text) - copied)
		if fits {
			result = re.compiled.ExpandString(result, template, text, match)
		}
		return fits
	})
	return string(result) + text[copied:], fits && !c.interrupted()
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
