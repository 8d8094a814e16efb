package comparison

import (
	"encoding/binary"
	"slices"
)

// append adds the scratch form of a record: lists of texts, each list and text after its length.
func (k *keyed) append(b []byte) []byte {
	var dates []string
	for _, pair := range k.Dates {
		dates = append(dates, pair[:]...)
	}
	for _, list := range [...][]string{{k.ID, k.titleKey}, k.Titles, k.Publishers, k.publisherKeys, dates, k.DateTexts, k.PIDs} {
		b = binary.AppendUvarint(b, uint64(len(list)))
		for _, text := range list {
			b = append(binary.AppendUvarint(b, uint64(len(text))), text...)
		}
	}
	return b
}

// readKeyed reads the record that b starts with, and returns what follows it.
func readKeyed(b []byte) (_ *keyed, rest []byte) {
	whole := string(b)
	at := 0
	texts := make([]string, 0, 10)
	length := func() int {
		n, size := binary.Uvarint(b[at:])
		at += size
		return int(n)
	}
	list := func() []string {
		first := len(texts)
		for range length() {
			n := length()
			texts = append(texts, whole[at:at+n])
			at += n
		}
		return slices.Clip(texts[first:])
	}
	k, head := &keyed{}, list()
	k.ID, k.titleKey, k.Titles, k.Publishers, k.publisherKeys = head[0], head[1], list(), list(), list()
	for pair := range slices.Chunk(list(), 2) {
		k.Dates = append(k.Dates, [2]string(pair))
	}
	k.DateTexts, k.PIDs = list(), list()
	return k, b[at:]
}
