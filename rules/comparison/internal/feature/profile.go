package feature

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders"
)

// Profile is a record in the form in which it is measured. It does not change once it is made.
type Profile struct {
	title     title
	authors   []string // the words of all names, without initials
	years     []int    // the year of publication first
	publisher []string
	venue     venue
	pages     pages
	edition   edition
	volume    []int
	parts     []int // the numbers of the parts that the title names, and for a book those of its volume

	hasForenames bool
}

// NewProfile prepares a record. It looks at neither its id nor its PIDs.
func NewProfile(r *loaders.BibRecord) *Profile {
	names := wordsOf(strings.Join(r.Authors, " "))
	p := &Profile{
		years:     yearsOf(r),
		publisher: publisherWords(r.Publishers),
		venue:     newVenue(r.Venue),
		pages:     newPages(r.Pages),
		edition:   newEdition(r.Edition),
		volume:    partNumbers(wordsOf(r.Volume)),
	}
	if len(r.Titles) > 0 {
		p.title = newTitle(r.Titles[0])
	}
	p.hasForenames = hasForenames(names)
	p.authors = nameWords(names)
	p.parts = p.title.parts
	if p.parts == nil && p.venue.words == nil {
		p.parts = p.volume
	}
	return p
}

// Without returns a copy of the profile that lacks some fields, of which the title cannot be one.
func (p *Profile) Without(fields []Field) *Profile {
	less := *p
	for _, field := range fields {
		switch field {
		case Authors:
			less.authors, less.hasForenames = nil, false
		case Year:
			less.years = nil
		case Publisher:
			less.publisher = nil
		case Venue:
			less.venue = venue{}
		case Pages:
			less.pages = pages{}
		case Edition:
			less.edition = edition{}
		case Volume:
			less.volume, less.parts = nil, p.title.parts
		}
	}
	return &less
}

// noNameWords stand among names and are none.
var noNameWords = newWordSet(`et al jr sr ed eds editor editors author hrsg comp tr trans joint anonymous unknown
	nan none null`)

// nameWords takes all names as one bag of words. So it does not matter in which order the names or their parts stand,
// nor whether a list of names was cut at its commas.
func nameWords(words []string) []string {
	words = functionWords.from(noNameWords.from(words))
	words = slices.DeleteFunc(words, func(word string) bool { return len(word) < 2 || startsWithDigit(word) })
	return distinct(words)
}

// hasForenames reports whether the words of some names are mostly written out, and not cut to initials.
func hasForenames(words []string) bool {
	initials := 0
	for _, word := range words {
		if len(word) <= 2 {
			initials++
		}
	}
	written := len(words) - initials
	return written >= 2 && written >= 2*initials
}

// tradeWords are in the names of many publishers, or say that none is known.
var tradeWords = newWordSet(`co company inc ltd limited corp press pr pub publ publisher publishers publishing
	publications books house son sons bros brothers etc printed print printing printer printers sale sold
	distributed distributor verlag verl gmbh editions edition ed editeur editeurs librairie cie
	editorial editore sn not identified non identifie inconnu nicht ermittelbar`)

func publisherWords(names []string) []string {
	words := functionWords.from(tradeWords.from(wordsOf(strings.Join(names, " "))))
	words = slices.DeleteFunc(words, startsWithDigit)
	if slices.Equal(words, []string{"n"}) { // what is left of "s.n."
		return nil
	}
	return distinct(words)
}

// yearsOf returns the years in the coded dates or, if these have none, in the dates as they are printed.
func yearsOf(r *loaders.BibRecord) (years []int) {
	for _, dates := range r.Dates {
		years = appendYears(years, dates[0])
		years = appendYears(years, dates[1])
	}
	if years == nil {
		years = appendYears(years, strings.Join(r.DateTexts, " "))
	}
	return years
}

// appendYears appends the numbers of four digits that can be the year of a publication.
func appendYears(years []int, text string) []int {
	const earliest, latest = 1400, 2100
	text = text[:min(len(text), maxText)]
	for digits := range strings.FieldsFuncSeq(text, func(r rune) bool { return r < '0' || r > '9' }) {
		year, _, _ := leadingNumber(digits)
		if len(digits) == 4 && year >= earliest && year <= latest {
			years = append(years, year)
		}
	}
	return years
}

// AreArticles reports whether two records are weighed as articles, and not as books. An edition or an extent such as
// "212 p." makes them books, or else a venue articles, or else a publisher or a number of pages books.
func AreArticles(a, b *Profile) bool {
	switch {
	case a.isSurelyBook() || b.isSurelyBook():
		return false
	case a.venue.words != nil || b.venue.words != nil:
		return true
	}
	return !a.mayBeBook() && !b.mayBeBook()
}

func (p *Profile) isSurelyBook() bool {
	return p.edition.words != nil || p.pages.hasUnit && !p.pages.isRange
}

func (p *Profile) mayBeBook() bool {
	return !p.pages.isRange && (p.publisher != nil || p.pages.numbers != nil)
}
