package similarity

// PartialRatio scores the shorter string against windows of the longer. The
// windows come from one alignment of the two, so the best can be missed.
func PartialRatio(a, b string) int { return Scorer{}.PartialRatio(a, b) }

// PartialRatio is the function of that name.
func (s Scorer) PartialRatio(a, b string) int {
	return s.scored(a, b, func(m *matcher, short, long []symbol) float64 {
		m.offsets = zeroed(m.offsets, len(long))
		x, y, prefix := trim(short, long)
		m.offsets[0] = prefix > 0
		m.offsets[len(long)-len(short)] = true
		m.align(x, y)
		m.setPattern(short)
		return m.bestWindow(len(short), long, m.offsets, 0)
	})
}

// BestPartialRatio scores the shorter string against every window of the
// longer, also those that hang over an end, as RapidFuzz does.
func BestPartialRatio(a, b string) int { return Scorer{}.BestPartialRatio(a, b) }

// BestPartialRatio is the function of that name.
func (s Scorer) BestPartialRatio(a, b string) int {
	return s.scored(a, b, func(m *matcher, short, long []symbol) float64 {
		m.setPattern(short)
		best := m.bestWindow(len(short), long, nil, 1-len(short))
		if len(short) == len(long) {
			m.setPattern(long)
			best = max(best, m.bestWindow(len(long), short, nil, 1-len(long)))
		}
		return best
	})
}

// bestWindow scores the pattern against the windows of its size in text, from
// an offset on. It takes the offsets that are marked, or all if marked is nil.
func (m *matcher) bestWindow(size int, text []symbol, marked []bool, from int) (best float64) {
	// A step to the right adds one symbol at most, which rules most windows out unseen.
	bound := size // on the common length of the pattern and the window
	for offset := from; offset < len(text) && !m.stopped(); offset++ {
		bound++
		if marked != nil && !marked[offset] {
			continue
		}
		window := text[max(0, offset):min(offset+size, len(text))]
		total := size + len(window)
		if likeness(min(bound, len(window)), total) > best {
			bound = m.common(window)
			best = max(best, likeness(bound, total))
		}
	}
	return best
}

// steps is 64 rows of a column of the Levenshtein table: those that are one
// more than the row above, and those that are one less.
type steps struct{ up, down uint64 }

// maxSteps bounds the part of the table that is held at a time.
const maxSteps = 1 << 16

// align walks back through the Levenshtein table of x and y, and marks the offset of each match on its way. The table
// of two long strings would not fit in memory, so only one span of its columns is held. The first column of each span
// is kept as a checkpoint, from which the span is computed again on the way back.
func (m *matcher) align(x, y []symbol) {
	if len(x) == 0 {
		return
	}
	m.setPattern(x)
	words := m.words
	span := min(len(y), max(1024, maxSteps/words))
	m.columns = zeroed(m.columns, (span+1)*words)
	m.checkpoints = m.checkpoints[:0]
	for range words {
		m.checkpoints = append(m.checkpoints, steps{up: ^uint64(0)})
	}
	// fill computes the columns from first to first+span, starting at a checkpoint.
	fill := func(first int) {
		copy(m.columns, m.checkpoints[first/span*words:][:words])
		m.advance(y[first:min(first+span, len(y))])
	}
	first := 0
	fill(first)
	for first+span < len(y) {
		m.checkpoints = append(m.checkpoints, m.columns[span*words:]...)
		first += span
		fill(first)
	}
	i := len(x)
	j := len(y)
	for i > 0 && j > 0 {
		if j == first {
			first -= span
			fill(first)
		}
		// The cell for x[:i] and y[:j] is one bit of a word in column j.
		at := (j-first)*words + (i-1)>>6
		bit := uint64(1) << ((i - 1) & 63)
		switch {
		case m.columns[at].up&bit != 0:
			i--
		case m.columns[at-words].down&bit != 0:
			j--
		default:
			i--
			j--
			if x[i] == y[j] {
				m.offsets[max(0, j-i)] = true
			}
		}
	}
}

// advance computes a column after the first for each symbol of text (Myers, 1999).
func (m *matcher) advance(text []symbol) {
	if m.stopped() {
		return
	}
	at := 0
	for _, s := range text {
		carryUp, carryDown := uint64(1), uint64(0)
		for _, mask := range m.mask(s) {
			left := m.columns[at]
			mask |= carryDown
			same := (((mask & left.up) + left.up) ^ left.up) | mask | left.down
			rises := left.down | ^(same | left.up)
			falls := same & left.up
			rises, carryUp = rises<<1|carryUp, rises>>63
			falls, carryDown = falls<<1|carryDown, falls>>63
			m.columns[at+m.words] = steps{up: falls | ^(same | rises), down: rises & same}
			at++
		}
	}
}
