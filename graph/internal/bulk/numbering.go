package bulk

// numbering is a hash table from things that the caller keeps to their numbers.
// Unlike a map it holds neither the things nor pointers, so it is a third of
// the size and the garbage collector passes over it.
type numbering struct {
	slots []slot
	used  int
}

type slot struct {
	hash   uint32
	number uint32 // plus one; 0 is a free slot
}

// find returns the number with a hash for which matches is true. If there is none, it enters fresh.
func (t *numbering) find(hash, fresh uint32, matches func(number uint32) bool) (number uint32, found bool) {
	if t.used*2 >= len(t.slots) {
		t.grow()
	}
	mask := uint32(len(t.slots) - 1)
	for i := hash & mask; ; i = (i + 1) & mask {
		s := &t.slots[i]
		switch {
		case s.number == 0:
			*s = slot{hash, fresh + 1}
			t.used++
			return fresh, false
		case s.hash == hash && matches(s.number-1):
			return s.number - 1, true
		}
	}
}

// get is find without entering anything. The table must not be empty.
func (t *numbering) get(hash uint32, matches func(number uint32) bool) (number uint32, found bool) {
	mask := uint32(len(t.slots) - 1)
	for i := hash & mask; t.slots[i].number != 0; i = (i + 1) & mask {
		s := t.slots[i]
		if s.hash == hash && matches(s.number-1) {
			return s.number - 1, true
		}
	}
	return 0, false
}

// guess returns the number in the first slot for a hash if that has the hash, and else 0. It takes no branch. The table
// must not be empty.
func (t *numbering) guess(hash uint32) uint32 {
	s := t.slots[hash&uint32(len(t.slots)-1)]
	number := max(s.number, 1) - 1
	if s.hash != hash {
		number = 0
	}
	return number
}

func (t *numbering) grow() {
	old := t.slots
	t.slots = make([]slot, max(64, 2*len(old)))
	mask := uint32(len(t.slots) - 1)
	for _, s := range old {
		if s.number == 0 {
			continue
		}
		i := s.hash & mask
		for t.slots[i].number != 0 {
			i = (i + 1) & mask
		}
		t.slots[i] = s
	}
}

func (t *numbering) clear() {
	clear(t.slots)
	t.used = 0
}
