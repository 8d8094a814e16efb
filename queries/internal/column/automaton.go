package column

import (
	"encoding/binary"
	resyntax "regexp/syntax"
	"slices"
	"unicode/utf8"
)

// automaton says whether a pattern matches in a text, with one look into a table for each character. Package regexp
// follows each way through the pattern apart, which takes ten to fifty times as long.
//
// A state is a set of places in the pattern's program. The states and their transitions are made when a text first
// needs them, since most of the possible ones never occur. If they become too many, the automaton gives up.
type automaton struct {
	program  *resyntax.Prog
	anchored bool // a match starts at the start of the text
	// asciiOnly is set for a pattern with a word boundary, of which the program knows only the ASCII meaning.
	asciiOnly bool

	states  []state
	numbers map[string]transition // by the encoding of a state
	ascii   []transition          // by state and character
	others  map[[2]int32]transition
	visited []bool // by place
}

type state struct {
	places []uint32 // where the program goes on
	before rune     // stands for the kind of the character before: none (-1), a line break, a letter, or another
	atEnd  transition
}

// transition is the offset of a state in the table ascii, or one of the constants.
type transition int32

const (
	unknown transition = -iota // no transition leads to the first state, so its offset is free
	matched
	failed
	undecided
)

// These limit an automaton to about two megabytes, and its work on a text to a fraction of a second.
const (
	mostStates       = 2048
	mostTransitions  = 1 << 15 // beyond ASCII
	mostInstructions = 1024
	longestText      = 1 << 16
)

// newAutomaton returns nil for a pattern that is too large.
func newAutomaton(re *resyntax.Regexp) *automaton {
	program, err := resyntax.Compile(re.Simplify())
	if err != nil || len(program.Inst) > mostInstructions {
		return nil
	}
	a := &automaton{
		program:  program,
		anchored: program.StartCond()&resyntax.EmptyBeginText != 0,
		numbers:  map[string]transition{},
		others:   map[[2]int32]transition{},
		visited:  make([]bool, len(program.Inst)),
	}
	const boundaries = resyntax.EmptyWordBoundary | resyntax.EmptyNoWordBoundary
	a.asciiOnly = slices.ContainsFunc(program.Inst, func(i resyntax.Inst) bool {
		return i.Op == resyntax.InstEmptyWidth && resyntax.EmptyOp(i.Arg)&boundaries != 0
	})
	a.stateFor([]uint32{uint32(program.Start)}, -1)
	return a
}

// matches reports whether there is a match, and whether it could tell.
func (a *automaton) matches(text string) (found, known bool) {
	if len(text) > longestText {
		return false, false
	}
	var at transition
	table := a.ascii
	for i := 0; i < len(text); {
		c := text[i]
		if c < utf8.RuneSelf {
			if next := table[int(at)+int(c)]; next > 0 {
				at = next
				i++
				continue
			}
		}
		r, size := utf8.DecodeRuneInString(text[i:])
		at = a.next(at, r)
		if at < 0 {
			return at == matched, at != undecided
		}
		table = a.ascii
		i += size
	}
	s := &a.states[at/utf8.RuneSelf]
	if s.atEnd == unknown {
		s.atEnd = a.follow(*s, -1)
	}
	return s.atEnd == matched, true
}

// next returns the transition from a state for a character, and makes it if need be.
func (a *automaton) next(from transition, r rune) transition {
	if r < utf8.RuneSelf {
		at := int(from) + int(r)
		if a.ascii[at] == unknown {
			to := a.follow(a.states[from/utf8.RuneSelf], r) // which may move the table
			a.ascii[at] = to
		}
		return a.ascii[at]
	}
	if a.asciiOnly {
		return undecided
	}
	key := [2]int32{int32(from), r}
	to, known := a.others[key]
	if !known && len(a.others) == mostTransitions {
		return undecided
	}
	if !known {
		to = a.follow(a.states[from/utf8.RuneSelf], r)
		a.others[key] = to
	}
	return to
}

// follow runs the program from a state over one character, or over the end of the text for -1.
func (a *automaton) follow(from state, r rune) transition {
	context := resyntax.EmptyOpContext(from.before, r)
	clear(a.visited)
	var after []uint32
	for open := slices.Clone(from.places); len(open) > 0; {
		place := open[len(open)-1]
		open = open[:len(open)-1]
		if a.visited[place] {
			continue
		}
		a.visited[place] = true
		switch inst := &a.program.Inst[place]; inst.Op {
		case resyntax.InstMatch:
			return matched
		case resyntax.InstAlt, resyntax.InstAltMatch:
			open = append(open, inst.Out, inst.Arg)
		case resyntax.InstCapture, resyntax.InstNop:
			open = append(open, inst.Out)
		case resyntax.InstEmptyWidth:
			if resyntax.EmptyOp(inst.Arg)&^context == 0 {
				open = append(open, inst.Out)
			}
		default:
			if inst.Op != resyntax.InstFail && inst.MatchRune(r) {
				after = append(after, inst.Out)
			}
		}
	}
	if !a.anchored {
		after = append(after, uint32(a.program.Start))
	}
	if r < 0 || len(after) == 0 {
		return failed
	}
	slices.Sort(after)
	return a.stateFor(slices.Compact(after), a.kindOf(r))
}

// kindOf returns one character for all that look alike to ^ and \b.
func (a *automaton) kindOf(r rune) rune {
	switch {
	case r == '\n':
		return r
	case a.asciiOnly && resyntax.IsWordChar(r):
		return 'a'
	}
	return ' '
}

// stateFor returns the transition to a state, which it adds if it is new.
func (a *automaton) stateFor(places []uint32, before rune) transition {
	key := binary.AppendVarint(nil, int64(before))
	for _, place := range places {
		key = binary.AppendUvarint(key, uint64(place))
	}
	if to, known := a.numbers[string(key)]; known {
		return to
	}
	if len(a.states) == mostStates {
		return undecided
	}
	to := transition(len(a.ascii))
	a.numbers[string(key)] = to
	a.states = append(a.states, state{places: places, before: before})
	a.ascii = append(a.ascii, make([]transition, utf8.RuneSelf)...)
	return to
}
