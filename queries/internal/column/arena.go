package column

import "unsafe"

// The buffers of an arena double in size, so that a small query pays little.
const (
	firstChunk = 256
	lastChunk  = 32 << 10
)

// Arena holds many texts in few allocations. A text keeps its neighbours alive, and never changes unless the arena is
// reused. The zero Arena is ready for use.
type Arena struct {
	chunk []byte
	size  int    // of the texts since the last restart
	note  string // the last one that Note copied, which is mostly the next too
	// reused says that a restart ends the life of all texts. Their memory then stays in the processor's cache.
	reused bool
}

// restart begins a new count of the size.
func (a *Arena) restart() {
	if a.reused {
		a.chunk = a.chunk[:0]
	}
	a.size = 0
}

// room returns an empty slice with a capacity of at least n bytes, to be filled and given to keep.
func (a *Arena) room(n int) []byte {
	if cap(a.chunk)-len(a.chunk) < n {
		size := max(firstChunk, 2*cap(a.chunk))
		if !a.reused {
			size = min(size, lastChunk)
		}
		a.chunk = make([]byte, 0, max(size, n))
	}
	return a.chunk[len(a.chunk):]
}

// keep returns what was appended to the last room as a text. It may have outgrown that, and then has its own memory.
func (a *Arena) keep(filled []byte) string {
	if len(filled) == 0 {
		return ""
	}
	if cap(filled) == cap(a.chunk)-len(a.chunk) {
		a.chunk = a.chunk[:len(a.chunk)+len(filled)]
	}
	a.size += len(filled)
	return unsafe.String(&filled[0], len(filled))
}

// Add returns a copy of some bytes.
func (a *Arena) Add(b []byte) string { return a.keep(append(a.room(len(b)), b...)) }

// Copy returns a copy of a text.
func (a *Arena) Copy(text string) string { return a.keep(append(a.room(len(text)), text...)) }

// Bytes returns the memory of a text, which must not be changed.
func Bytes(text string) []byte { return unsafe.Slice(unsafe.StringData(text), len(text)) }

// Own returns a value with a copy of its text, so that it keeps no page of the dictionary alive.
func (a *Arena) Own(v *Value) Value {
	return Value{Text: a.Copy(v.Text), Note: a.Note(v), N: v.N, Kind: v.Kind}
}

// Note returns a copy of the note of a value.
func (a *Arena) Note(v *Value) string {
	if v.Note != a.note && v.Note != "" {
		a.note = a.Copy(v.Note)
	}
	return a.note[:len(v.Note)]
}

// SideBySide reports whether nearly each text starts where the one before ends, as those do that one function has
// made. To keep them then keeps little else alive. It also returns their size.
func SideBySide(values []Value) (yes bool, size int) {
	var end uintptr
	gaps := 0
	for i := range values {
		text := values[i].Text
		start := uintptr(unsafe.Pointer(unsafe.StringData(text)))
		if start != end {
			gaps++
		}
		end = start + uintptr(len(text))
		size += len(text)
	}
	return size >= 2*lastChunk && 16*gaps < len(values), size
}
