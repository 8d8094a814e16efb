package column

import (
	resyntax "regexp/syntax"
	"unicode/utf8"
)

// backtracker finds the matches of a pattern with their groups, in a text that is all ASCII. It tries the ways through
// the pattern in order of preference, as package regexp does for a short text. It is several times as quick because it
// has a table for each class of characters, takes a repeated class in one step, and does not note where it has been.
// That could take for ever, so it gives up after a number of steps.
type backtracker struct {
	program *resyntax.Prog
	classes []*[utf8.RuneSelf]bool // by place, for an instruction that takes a character
	// anchored says that a match starts at the start of the text.
	anchored bool

	text   string
	steps  int   // that are left
	groups []int // the start and end of each, or -1
}

const (
	// longestBacktracked and stepsPerByte bound the work on a text, and so the depth of the stack.
	longestBacktracked = 2048
	stepsPerByte       = 16
)

// newBacktracker returns nil for a pattern that repeats what may be empty, of which the preferred match is subtle.
func newBacktracker(re *resyntax.Regexp, program *resyntax.Prog) *backtracker {
	if repeatsEmpty(re) {
		return nil
	}
	b := &backtracker{
		program:  program,
		classes:  make([]*[utf8.RuneSelf]bool, len(program.Inst)),
		anchored: program.StartCond()&resyntax.EmptyBeginText != 0,
		groups:   make([]int, 2*(1+re.MaxCap())),
	}
	for place := range program.Inst {
		switch inst := &program.Inst[place]; inst.Op {
		case resyntax.InstRune, resyntax.InstRune1, resyntax.InstRuneAny, resyntax.InstRuneAnyNotNL:
			b.classes[place] = new([utf8.RuneSelf]bool)
			for c := range b.classes[place] {
				b.classes[place][c] = inst.MatchRune(rune(c))
			}
		default:
		}
	}
	return b
}

func repeatsEmpty(re *resyntax.Regexp) bool {
	repeats := re.Op == resyntax.OpStar || re.Op == resyntax.OpPlus || re.Op == resyntax.OpRepeat
	for _, part := range re.Sub {
		if repeats && mayBeEmpty(part) || repeatsEmpty(part) {
			return true
		}
	}
	return false
}

// mayBeEmpty reports false only if each match of a pattern has a character.
func mayBeEmpty(re *resyntax.Regexp) bool {
	some, all := false, true
	for _, part := range re.Sub {
		empty := mayBeEmpty(part)
		some = some || empty
		all = all && empty
	}
	switch re.Op {
	case resyntax.OpLiteral, resyntax.OpCharClass, resyntax.OpAnyChar, resyntax.OpAnyCharNotNL:
		return false
	case resyntax.OpConcat, resyntax.OpCapture, resyntax.OpPlus:
		return all
	case resyntax.OpAlternate:
		return some
	case resyntax.OpRepeat:
		return all || re.Min == 0
	default:
		return true
	}
}

// start begins the work on a text, and reports false if that is not for a backtracker.
func (b *backtracker) start(text string) bool {
	b.text = text
	b.steps = stepsPerByte * (len(text) + stepsPerByte)
	return len(text) <= longestBacktracked && isASCII(text)
}

func (b *backtracker) gaveUp() bool { return b.steps < 0 }

// find sets the groups to those of the first match from an offset on, and reports whether there is one.
func (b *backtracker) find(from int) bool {
	for i := range b.groups {
		b.groups[i] = -1
	}
	first := b.classes[b.program.Start]
	for at := from; at <= len(b.text) && !b.gaveUp() && (at == 0 || !b.anchored); at++ {
		if first != nil && (at == len(b.text) || !first[b.text[at]]) {
			continue
		}
		if b.try(uint32(b.program.Start), at) {
			b.groups[0] = at
			return true
		}
	}
	return false
}

// try reports whether the program matches from a place and an offset on.
func (b *backtracker) try(place uint32, at int) bool {
	for b.steps--; !b.gaveUp(); {
		inst := &b.program.Inst[place]
		if class := b.classes[place]; class != nil {
			if at == len(b.text) || !class[b.text[at]] {
				return false
			}
			at++
			place = inst.Out
			continue
		}
		switch inst.Op {
		case resyntax.InstMatch:
			b.groups[1] = at
			return true
		case resyntax.InstAlt, resyntax.InstAltMatch:
			return b.tryEither(place, at)
		case resyntax.InstCapture:
			return b.tryGroup(inst, at)
		case resyntax.InstEmptyWidth:
			if !inst.MatchEmptyWidth(b.characterAt(at-1), b.characterAt(at)) {
				return false
			}
		case resyntax.InstNop:
		default:
			return false
		}
		place = inst.Out
	}
	return false
}

func (b *backtracker) characterAt(at int) rune {
	if at < 0 || at == len(b.text) {
		return -1
	}
	return rune(b.text[at])
}

func (b *backtracker) tryGroup(inst *resyntax.Inst, at int) bool {
	before := b.groups[inst.Arg]
	b.groups[inst.Arg] = at
	if b.try(inst.Out, at) {
		return true
	}
	b.groups[inst.Arg] = before
	return false
}

func (b *backtracker) tryEither(place uint32, at int) bool {
	inst := &b.program.Inst[place]
	class := b.classes[inst.Out]
	if class == nil || b.program.Inst[inst.Out].Out != place {
		return b.try(inst.Out, at) || b.try(inst.Arg, at)
	}
	// This is a greedy repetition of one class. It takes all that it can, and gives that back a character at a time.
	end := at
	for end < len(b.text) && class[b.text[end]] {
		end++
	}
	b.steps -= end - at
	for ; end >= at && !b.gaveUp(); end-- {
		if b.try(inst.Arg, end) {
			return true
		}
	}
	return false
}
