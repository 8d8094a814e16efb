package column

import (
	resyntax "regexp/syntax"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// replacer is REPLACE with a constant pattern and replacement. It deals with all texts that have no match, and with
// the others as far as its backtracker can.
type replacer struct {
	p           *Program
	matcher     *matcher
	backtracker *backtracker // or nil
	replacement []replacementPart
}

// replacementPart is a text, and then a group unless that is -1.
type replacementPart struct {
	text  string
	group int
}

// replaceKernel returns nil for arguments that are an error with every text.
func (p *Program) replaceKernel(re *resyntax.Regexp, args []operand, flags string) kernel {
	trial := syntax.Apply("REPLACE", syntax.TermExpr(graph.String("")))
	for _, arg := range args[1:] {
		trial.Args = append(trial.Args, syntax.TermExpr(arg.at(0).Term()))
	}
	if p.slow(trial, nil, true)(nil).IsZero() {
		return nil
	}
	r := &replacer{p: p, matcher: newMatcher(re), replacement: simpleReplacement(args[2].at(0).Text, re.MaxCap())}
	if r.replacement != nil && r.matcher.automaton != nil && !strings.Contains(flags, "q") {
		r.backtracker = newBacktracker(re, r.matcher.automaton.program)
	}
	return r.apply
}

// simpleReplacement returns the parts of a short replacement that has no escapes and names its groups by one digit,
// and else nil.
func simpleReplacement(text string, groups int) (parts []replacementPart) {
	const longest = 256
	if len(text) > longest || strings.Contains(text, `\`) {
		return nil
	}
	for {
		before, rest, found := strings.Cut(text, "$")
		if !found {
			return append(parts, replacementPart{before, -1})
		}
		if rest == "" || !isDigit(rest[0]) || int(rest[0]-'0') > groups || len(rest) > 1 && isDigit(rest[1]) {
			return nil
		}
		parts = append(parts, replacementPart{before, int(rest[0] - '0')})
		text = rest[1:]
	}
}

func (r *replacer) apply(out, a, _, _ *Value) bool {
	if !a.isText() {
		return false
	}
	*out = *a
	if r.backtracker != nil && r.backtracker.start(a.Text) {
		if text, ok := r.replaceAll(a.Text); ok {
			out.Text = text
			return true
		}
	}
	found, known := r.matcher.matches(a.Text)
	return known && !found
}

// replaceAll reports false if the backtracker gives up, or if a match is empty.
func (r *replacer) replaceAll(text string) (string, bool) {
	b := r.backtracker
	replaced := r.p.texts.room(2 * len(text))
	copied := 0
	for b.find(copied) {
		if b.groups[0] == b.groups[1] {
			return "", false
		}
		replaced = append(replaced, text[copied:b.groups[0]]...)
		for _, part := range r.replacement {
			replaced = append(replaced, part.text...)
			if part.group >= 0 && b.groups[2*part.group] >= 0 {
				replaced = append(replaced, text[b.groups[2*part.group]:b.groups[2*part.group+1]]...)
			}
		}
		copied = b.groups[1]
	}
	if copied == 0 || b.gaveUp() {
		return text, !b.gaveUp()
	}
	return r.p.texts.keep(append(replaced, text[copied:]...)), true
}
