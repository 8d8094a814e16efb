// Package charset decodes the character sets that libraries used before Unicode: MARC-8 and ISO 5426.
//
// Both write an accent before its letter, where Unicode has it behind. Decoded text is composed (NFC). Nothing is
// replaced or dropped: a byte without a meaning is an error.
//
// The tables are constant data, so they cost nothing when the program starts. They are written by ./generate, which
// names the published tables that the three variables below must point at.
package charset

//go:generate go run ./generate -marc8 "$MARC8_TABLE" -iso5426 "$ISO5426_TABLE" -names "$MNEMONICS_TABLE"

import (
	"fmt"
	"slices"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// set has the characters of a set by the low seven bits of their bytes, and 0 where it has none.
type set [128]rune

// accent is set in a character of a table that is written before its letter. It lies above all of Unicode.
const accent = 1 << 30

// The marks around text that is not sorted by, such as an article.
const nonSortBegin, nonSortEnd = 0x98, 0x9c

// A double diacritic spans two letters. The sets write a half before each, and Unicode one mark between them.
const (
	ligatureLeft, ligatureRight, ligature = 0xfe20, 0xfe21, 0x361
	tildeLeft, tildeRight, doubleTilde    = 0xfe22, 0xfe23, 0x360
)

// Evidence says whether texts are really in the set that they were decoded from. Many systems write Latin-1 into
// records that declare another set, and most of its letters have a meaning there too.
type Evidence struct {
	// For is set by what is common in the set, and hardly occurs in Latin-1. Against is set by the reverse.
	For, Against bool
}

// Decoder decodes the texts of one record, and gathers the evidence in them. Its zero value is ready.
type Decoder struct {
	Evidence
	text    []rune
	accents []rune // that wait for their letter
	// leftHalf is 1 more than the index in text of the first half of a double diacritic, or 0 if none is open.
	leftHalf int
}

func (d *Decoder) reset() {
	d.text = d.text[:0]
	d.accents = d.accents[:0]
	d.leftHalf = 0
}

// add takes the next character of a table.
func (d *Decoder) add(r rune) {
	if r&accent != 0 {
		d.accents = append(d.accents, r&^accent)
		return
	}
	if len(d.accents) > 0 && d.endsInLetter() && (r == ' ' || unicode.IsPunct(r)) {
		// In Latin-1 this is a word that ends in a letter such as é.
		d.Against = true
	}
	d.text = append(d.text, r)
	d.placeAccents()
}

func (d *Decoder) endsInLetter() bool {
	return len(d.text) > 0 && unicode.In(d.text[len(d.text)-1], unicode.Letter, unicode.Mark)
}

// placeAccents puts the waiting accents behind their letter, in their order. A half without its partner stays a half.
func (d *Decoder) placeAccents() {
	isRightHalf := func(r rune) bool { return r == ligatureRight || r == tildeRight }
	right := slices.IndexFunc(d.accents, isRightHalf)
	if right >= 0 && d.leftHalf > 0 {
		// The second half decides, because ISO 5426 has one first half for both.
		d.text[d.leftHalf-1] = ligature
		if d.accents[right] == tildeRight {
			d.text[d.leftHalf-1] = doubleTilde
		}
		d.accents = slices.Delete(d.accents, right, right+1)
		d.For = true
	}
	d.leftHalf = 0
	for _, r := range d.accents {
		d.text = append(d.text, r)
		if r == ligatureLeft || r == tildeLeft {
			d.leftHalf = len(d.text)
		}
	}
	d.accents = d.accents[:0]
}

// finish returns the text. Accents at its end get a space to stand on, so that they do not alter the last letter.
func (d *Decoder) finish() string {
	if len(d.accents) > 0 {
		d.add(' ')
	}
	return norm.NFC.String(string(d.text))
}

func undefinedByte(c byte) error { return fmt.Errorf("the byte %02X has no meaning", c) }

func isLower(c byte) bool { return c >= 'a' && c <= 'z' }
