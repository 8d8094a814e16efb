package column

import (
	resyntax "regexp/syntax"

	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// regexKernel returns the kernel of REGEX or REPLACE with a constant pattern, or nil.
func (p *Program) regexKernel(e *syntax.Expr, args []operand) kernel {
	if e.Op != "REGEX" && e.Op != "REPLACE" {
		return nil
	}
	for _, arg := range args[1:] {
		if !arg.isConstant() || arg.at(0).Kind != String {
			return nil
		}
	}
	flags := ""
	if e.Op == "REGEX" && len(args) == 3 || len(args) == 4 {
		flags = args[len(args)-1].at(0).Text
	}
	re, err := eval.CompileRegexp(args[1].at(0).Text, flags)
	if err != nil {
		return nil
	}
	if e.Op == "REPLACE" {
		return p.replaceKernel(re.Syntax, args, flags)
	}
	m := newMatcher(re.Syntax)
	return func(out, a, _, _ *Value) bool {
		if !a.isText() {
			return false
		}
		found, known := m.matches(a.Text)
		out.setBool(found)
		return known
	}
}

// matcher says whether a pattern matches anywhere in a text. It looks for the literal parts of the pattern first,
// which is several times as quick as even an automaton.
type matcher struct {
	literals  literals
	automaton *automaton // or nil
	lowered   []byte
}

func newMatcher(re *resyntax.Regexp) *matcher {
	m := &matcher{automaton: newAutomaton(re)}
	// An automaton that is tied to the start of the text rejects it sooner than a search does.
	if m.automaton == nil || !m.automaton.anchored {
		m.literals = requiredLiterals(re)
	}
	return m
}

// matches reports whether there is a match, and whether it could tell.
func (m *matcher) matches(text string) (found, known bool) {
	if !m.literals.mayOccurIn(text, &m.lowered) {
		return false, true
	}
	if m.automaton == nil {
		return false, false
	}
	return m.automaton.matches(text)
}
