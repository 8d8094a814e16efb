package synthetic

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
)

// book is what two catalogues describe.
type book struct {
	words           []string
	publisher, isbn string
	year            int
}

type bookGenerator struct {
	*rand.Rand
	zipf *rand.Zipf
}

// inventedWord spells a number. Small ones give short words.
func inventedWord(n uint64) (word string) {
	const consonants, vowels = "bcdfglmnprstv", "aeiou"
	const syllables = 13 * 5
	for {
		word += string([]byte{consonants[n%13], vowels[n/13%5]})
		if n < syllables {
			return word
		}
		n = n/syllables - 1
	}
}

func (g bookGenerator) words(n int) []string {
	words := make([]string, n)
	for i := range words {
		words[i] = inventedWord(g.zipf.Uint64())
	}
	return words
}

// next returns a new book, or for one in ten another edition of the one before.
func (g bookGenerator) next(before book) book {
	b := book{
		words:     g.words(2 + g.IntN(5) + g.IntN(7)),
		publisher: inventedWord(5000+g.zipf.Uint64()%3000) + " press",
		year:      1950 + g.IntN(75),
	}
	if before.words != nil && g.IntN(10) == 0 {
		b.words = before.words
	}
	return b
}

// recatalogued returns a book as another library might describe it.
func (g bookGenerator) recatalogued(b book) book {
	b.words = slices.Clone(b.words)
	for range 1 + g.IntN(2) {
		at := g.IntN(len(b.words))
		switch g.IntN(6) {
		case 0: // a misprint
			i := g.IntN(len(b.words[at]))
			b.words[at] = b.words[at][:i] + "x" + b.words[at][i+1:]
		case 1: // without its subtitle
			b.words = b.words[:max(min(3, len(b.words)), len(b.words)/2)]
		case 2: // with one
			b.words = append(b.words, g.words(2+g.IntN(4))...)
		case 3: // its parts the other way round
			b.words = slices.Concat(b.words[at:], b.words[:at])
		case 4:
			b.publisher = "Éditions " + b.publisher
		default:
			b.year++
		}
	}
	return b
}

// padding brings a record to the size of a real one, about 1 kB as ISO 2709.
var padding = slices.Repeat([]string{"690 $aInvented subject heading$xSubdivision$2none"}, 14)

// Catalogues writes n UNIMARC origins as ISO 2709 and n MARC 21 targets, as
// ISO 2709 or MARCXML. Four in five origins, o1, have a planted match, t1, which
// differs in one or two ways; a quarter of those share an ISBN.
func Catalogues(origins, targets io.Writer, n int, asXML bool) (planted int, err error) {
	random := rand.New(rand.NewPCG(8, uint64(n)))
	g := bookGenerator{random, rand.NewZipf(random, 1.1, 2, 60_000)}
	ours := bufio.NewWriter(origins)
	theirs := bufio.NewWriter(targets)
	encode := ISO2709
	if asXML {
		encode = MARCXML
		_, _ = theirs.WriteString("<collection>\n") // Flush returns the errors
	}
	var (
		b      book
		others = make([]book, n)
	)
	for i := range n {
		b = g.next(b)
		if i%5 == 1 {
			b.isbn = fmt.Sprintf("978%010d", 10*i)
		}
		others[i] = g.next(book{})
		if i%5 != 0 {
			others[i] = g.recatalogued(b)
			planted++
		}
		_, _ = ours.Write(ISO2709(append([]string{
			fmt.Sprint("001 o", i), "010 $a" + b.isbn, fmt.Sprintf("100 $a20240101d%d    m  y0frey50      ba", b.year),
			"200 $a" + strings.Join(b.words, " "), "210 $c" + b.publisher,
		}, padding...)...))
	}
	for _, i := range g.Perm(n) {
		b := others[i]
		id := fmt.Sprint("001 t", i)
		if i%5 == 0 {
			id = fmt.Sprint("001 other", i)
		}
		_, _ = theirs.Write(encode(append([]string{
			id, fmt.Sprintf("008 240101s%d    fr            000 0 fre d", b.year), "020 $a" + b.isbn,
			"245 $a" + strings.ToUpper(strings.Join(b.words, " ")) + " /", "264 $b" + b.publisher + ",",
		}, padding...)...))
	}
	if asXML {
		_, _ = theirs.WriteString("</collection>\n")
	}
	return planted, errors.Join(ours.Flush(), theirs.Flush())
}
