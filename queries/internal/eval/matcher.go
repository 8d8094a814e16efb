package eval

import (
	resyntax "regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"
)

// matcher runs a pattern where package regexp cannot: at the word boundaries of a text that is not ASCII, and on a text
// so long that a time-out must be able to end the search. It follows all ways through the pattern's program at once
// (Thompson's method, with Pike's captures), and so takes time by the product of the two lengths at the most.
type matcher struct {
	context *Context
	program *resyntax.Prog
	text    string
	// captures is how many positions a match has: two for the whole and for each group, or none if only asked whether.
	captures int
	// reached has, for each instruction, the last step in which a thread came to it.
	reached []int
	step    int
}

// thread is one way through the program. Its captures are shared with other threads, and copied before a change.
type thread struct {
	pc       uint32
	captures []int
}

func (c *Context) newMatcher(re *Regexp, text string, captures int) *matcher {
	reached := make([]int, len(re.program.Inst))
	return &matcher{context: c, program: re.program, text: text, captures: captures, reached: reached}
}

// find returns the first match from a position on, as package regexp would choose it.
func (m *matcher) find(from int) (match []int, found bool) {
	var current, next []thread // in order of preference
	unset := slices.Repeat([]int{-1}, m.captures)
	m.step++
	for at := from; !m.context.interrupted(); {
		if !found {
			current = m.add(current, thread{uint32(m.program.Start), captured(unset, 0, at)}, at)
		}
		r, size := utf8.DecodeRuneInString(m.text[at:])
		m.step++
		for _, t := range current {
			instruction := &m.program.Inst[t.pc]
			if instruction.Op == resyntax.InstMatch {
				match, found = captured(t.captures, 1, at), true
				break // the threads after this one are less preferred
			}
			if size > 0 && instruction.MatchRune(r) {
				next = m.add(next, thread{instruction.Out, t.captures}, at+size)
			}
		}
		if size == 0 || found && (len(next) == 0 || m.captures == 0) {
			return match, found
		}
		current, next = next, current[:0]
		at += size
	}
	return nil, false
}

// captured returns captures with one position changed, if that one is wanted.
func captured(captures []int, i, at int) []int {
	if i >= len(captures) {
		return captures
	}
	captures = slices.Clone(captures)
	captures[i] = at
	return captures
}

// add appends the threads that t becomes without reading a character. Each waits for one, or has matched.
func (m *matcher) add(threads []thread, t thread, at int) []thread {
	for m.reached[t.pc] != m.step {
		m.reached[t.pc] = m.step
		instruction := &m.program.Inst[t.pc]
		next := instruction.Out
		switch instruction.Op {
		case resyntax.InstFail:
			return threads
		case resyntax.InstNop:
		case resyntax.InstAlt, resyntax.InstAltMatch:
			threads = m.add(threads, thread{instruction.Out, t.captures}, at)
			next = instruction.Arg
		case resyntax.InstCapture:
			t.captures = captured(t.captures, int(instruction.Arg), at)
		case resyntax.InstEmptyWidth:
			if resyntax.EmptyOp(instruction.Arg)&^m.conditionsAt(at) != 0 {
				return threads
			}
		default:
			return append(threads, t)
		}
		t.pc = next
	}
	return threads
}

// conditionsAt returns which of ^, $, \b and their like hold at a position.
func (m *matcher) conditionsAt(at int) resyntax.EmptyOp {
	before, after := rune(-1), rune(-1)
	if at > 0 {
		before, _ = utf8.DecodeLastRuneInString(m.text[:at])
	}
	if at < len(m.text) {
		after, _ = utf8.DecodeRuneInString(m.text[at:])
	}
	return resyntax.EmptyOpContext(asciiStandIn(before), asciiStandIn(after))
}

// asciiStandIn turns the letters, marks and digits of all scripts into a letter that Go knows as part of a word.
func asciiStandIn(r rune) rune {
	if r >= utf8.RuneSelf && unicode.In(r, unicode.L, unicode.M, unicode.Nd, unicode.Nl, unicode.Pc) {
		return 'a'
	}
	return r
}

// each visits the matches that do not overlap, until visit returns false. As in package regexp, an empty match right
// after another match does not count.
func (m *matcher) each(visit func(match []int) bool) {
	previousEnd := -1
	for at := 0; at <= len(m.text); {
		match, found := m.find(at)
		if !found || match[1] != previousEnd && !visit(match) {
			return
		}
		previousEnd = match[1]
		_, size := utf8.DecodeRuneInString(m.text[at:])
		at = max(match[1], at+max(size, 1))
	}
}
