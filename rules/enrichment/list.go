package enrichment

import "encoding/binary"

// list is some texts in one, each after its length.
type list string

func appendItem[T string | []byte](b []byte, item T) []byte {
	return append(binary.AppendUvarint(b, uint64(len(item))), item...)
}

func listOf(items ...string) list {
	var b []byte
	for _, item := range items {
		b = appendItem(b, item)
	}
	return list(b)
}

// cut returns the first item, or "" if there is none, and the others.
func (l list) cut() (first string, rest list) {
	if l == "" {
		return "", ""
	}
	length, rest := l.cutLength()
	return string(rest[:length]), rest[length:]
}

func (l list) cutLength() (length int, rest list) {
	for i := 0; ; i++ {
		length |= int(l[i]&0x7f) << (7 * i)
		if l[i] < 0x80 {
			return length, l[i+1:]
		}
	}
}

func (l list) items(yield func(string) bool) {
	for l != "" {
		var item string
		item, l = l.cut()
		if !yield(item) {
			return
		}
	}
}
