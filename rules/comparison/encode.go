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
	lists := [...][]string{{k.ID, k.titleKey}, k.Titles, k.Publishers, k.publisherKeys, dates, k.DateTexts, k.PIDs}
	for _, list := range lists {
		b = binary.AppendUvarint(b, uint64(len(list)))
		for _, text := range list {
			b = binary.AppendUvarint(b, uint64(len(text)))
			b = append(b, text...)
		}
	}
	return b
}

// readKeyed reads the record that b starts with, and returns what follows it.
func readKeyed(b []byte) (_ *keyed, rest []byte) {
	whole := string(b) // one allocation for all the texts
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
	k := &keyed{}
	head := list()
	k.ID = head[0]
	k.titleKey = head[1]
	k.Titles = list()
	k.Publishers = list()
	k.publisherKeys = list()
	for pair := range slices.Chunk(list(), 2) {
		k.Dates = append(k.Dates, [2]string(pair))
	}
	k.DateTexts = list()
	k.PIDs = list()
	return k, b[at:]
}
