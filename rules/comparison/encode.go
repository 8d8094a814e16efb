package comparison

import (
	"encoding/binary"
	"slices"
)

// append adds the scratch form of a record: its number, then lists of texts, each list and text after its length.
func (k *keyed) append(b []byte) []byte {
	var dates []string
	for _, pair := range k.Dates {
		dates = append(dates, pair[:]...)
	}
	b = binary.AppendUvarint(b, uint64(k.number))
	singles := []string{k.ID, k.titleKey, k.Venue, k.Pages, k.Edition, k.Volume}
	lists := [...][]string{singles, k.Titles, k.Publishers, k.publisherKeys, dates, k.DateTexts, k.PIDs, k.Authors}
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
	texts := make([]string, 0, 16)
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
	k := &keyed{number: length()}
	singles := list()
	k.ID, k.titleKey = singles[0], singles[1]
	k.Venue, k.Pages, k.Edition, k.Volume = singles[2], singles[3], singles[4], singles[5]
	k.Titles = list()
	k.Publishers = list()
	k.publisherKeys = list()
	for pair := range slices.Chunk(list(), 2) {
		k.Dates = append(k.Dates, [2]string(pair))
	}
	k.DateTexts = list()
	k.PIDs = list()
	k.Authors = list()
	return k, b[at:]
}
