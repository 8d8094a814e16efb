// Package feature measures how two bibliographic records agree, field by field. A feature is one statement about a
// pair, such as "the years are one apart", with a value from 0 (not at all) to 1 (wholly). All features of a field are
// 0 if a record lacks it, unless they say otherwise, so what is missing counts neither for nor against a match.
//
// The measures are made to be indifferent to how records were extracted: to case, accents and punctuation, to the order
// of names, and to whether "300 $a" or the whole field gave the pages.
package feature

// Field is a part of a record that gives evidence.
type Field uint8

// The fields.
const (
	Title Field = iota
	Authors
	Year
	Publisher
	Venue
	Pages
	Edition
	Volume
	FieldCount
)

func (f Field) String() string {
	return [...]string{"title", "authors", "year", "publisher", "venue", "pages", "edition", "volume"}[f]
}

// Finding sums up how two records agree in a field.
type Finding uint8

// The findings.
const (
	Missing Finding = iota
	Same
	Similar
	Differs
)

func (f Finding) String() string { return [...]string{"missing", "same", "similar", "differs"}[f] }

// ID is the place of a feature among the values of Measures.
type ID uint8

const (
	titleMissing ID = iota
	titleStated
	titleOfShorter
	titleOrder
	titleLetters
	titleNearlyEqual
	titleStart
	titleSharedFew
	titleSharedMany
	titleOwnWord
	titleOwnWordOtherPages
	titleOwnWords
	titleExtraWords
	titleRunsOn
	titleNumbersDiffer
	titleExtraNumber
	titleColumn
	titleColumnExtended
	titleResponse
	authorsStated
	authorsOfLonger
	authorsExtra
	authorsNoWord
	authorsNoWordShortTitle
	yearEqual
	yearShared
	yearNext
	yearDiffers
	yearFar
	yearDiffersOtherPages
	yearNextInFull
	yearDiffersInFull
	publisherOfShorter
	publisherNoWord
	venueStated
	venueOfShorter
	venueInComplete
	venueOneJournalInFull
	pagesEqual
	pagesEqualInYear
	pagesNear
	pagesDiffer
	pagesOtherVolumes
	editionOnlyOne
	editionWordsDiffer
	editionNumbersDiffer
	volumeDiffers
	idCount
)

// Measures is what Measure finds.
type Measures struct {
	Values   [idCount]float32
	Findings [FieldCount]Finding
}

// Conflict reports whether the records show signs of being different works, editions or volumes, however much else
// agrees. The signs are different titles, editions or volumes, a word or a number in the titles in place of another,
// years that are more than one apart, and an edition that only one states if the years or the pages differ.
func (m *Measures) Conflict() bool {
	differs := func(f Field) bool { return m.Findings[f] == Differs }
	if m.has(editionOnlyOne) && (differs(Year) || differs(Pages)) {
		return true
	}
	const misprinted = 0.95 // the ratio from which a word that differs is taken for a slip
	if m.has(titleOwnWord) && m.Values[titleLetters] < misprinted {
		return true
	}
	return differs(Title) || differs(Edition) || differs(Volume) || m.has(titleNumbersDiffer) || m.has(yearDiffers)
}
