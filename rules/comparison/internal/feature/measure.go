package feature

import "slices"

// Measure holds two records against each other. Their order does not matter.
func Measure(a, b *Profile) (m Measures) {
	m.measureTitles(a, b)
	m.measureAuthors(a, b)
	m.measureYears(a.years, b.years)
	m.measurePublishers(a.publisher, b.publisher)
	m.measureVenues(a.venue, b.venue)
	m.measurePages(a.pages, b.pages)
	m.measureEditions(a.edition, b.edition)
	m.measureVolumes(a, b)
	m.combine(a, b)
	return m
}

func (m *Measures) set(id ID, holds bool) {
	if holds {
		m.Values[id] = 1
	}
}

func (m *Measures) has(id ID) bool { return m.Values[id] > 0 }

// combine sets the features that look at two fields.
func (m *Measures) combine(a, b *Profile) {
	const shortTitle = 30
	hasShortTitle := min(len(a.title.joined), len(b.title.joined)) < shortTitle
	m.set(authorsNoWordShortTitle, m.has(authorsNoWord) && hasShortTitle && m.Findings[Pages] != Same)
	m.set(pagesEqualInYear, m.has(pagesEqual) && m.has(yearEqual))
	m.set(titleOwnWordOtherPages, m.has(titleOwnWord) && m.Findings[Pages] != Same)
	m.set(yearDiffersOtherPages, m.has(yearDiffers) && m.Findings[Pages] != Same)
	hasYears := m.Findings[Year] != Missing
	m.set(venueInComplete, m.has(venueStated) && m.has(authorsStated) && hasYears)
	// Records with forenames come from a database and seldom err. Those without are often cut from lists of references.
	isInFull := hasYears && (a.hasForenames || b.hasForenames)
	m.set(yearNextInFull, isInFull && m.has(yearNext))
	m.set(yearDiffersInFull, isInFull && m.has(yearDiffers))
	m.set(venueOneJournalInFull, isInFull && m.has(venueStated) && a.venue.isJournal != b.venue.isJournal)
}

func (m *Measures) measureAuthors(a, b *Profile) {
	if a.authors == nil || b.authors == nil {
		return
	}
	words := newOverlap(len(a.authors), ownNames(a, b), len(b.authors), ownNames(b, a))
	m.Findings[Authors] = words.finding()
	m.Values[authorsStated] = 1
	m.Values[authorsOfLonger] = words.ofLonger()
	m.set(authorsExtra, words.onlyLonger > 0)
	m.set(authorsNoWord, words.ofShorter() == 0)
}

// ownNames counts the words of a record's names that the other record has neither in its names nor, by mistake, in its
// title.
func ownNames(p, other *Profile) (n int) {
	for _, word := range p.authors {
		if hasAlike(other.authors, word, isSpeltAlike) {
			continue
		}
		if !slices.Contains(other.title.words, word) || slices.Contains(p.title.words, word) {
			n++
		}
	}
	return n
}

func (m *Measures) measureYears(a, b []int) {
	if a == nil || b == nil {
		return
	}
	apart := distance(a[0], b[0])
	switch {
	case apart == 0:
		m.Findings[Year] = Same
		m.Values[yearEqual] = 1
	case sharesAny(a, b):
		m.Findings[Year] = Similar
		m.Values[yearShared] = 1
	default:
		m.Findings[Year] = Differs
		m.set(yearNext, apart == 1)
		m.set(yearDiffers, apart > 1)
		m.set(yearFar, apart >= 10)
	}
}

func (m *Measures) measurePublishers(a, b []string) {
	if a == nil || b == nil {
		return
	}
	words := overlapOf(a, b, isAbbreviated)
	m.Findings[Publisher] = words.finding()
	m.Values[publisherOfShorter] = words.ofShorter()
	m.set(publisherNoWord, words.ofShorter() == 0)
}

func (m *Measures) measureVolumes(a, b *Profile) {
	switch {
	case eachHasOwn(a.volume, b.volume) || eachHasOwn(a.parts, b.parts):
		m.Findings[Volume] = Differs
		m.Values[volumeDiffers] = 1
	case sharesAny(a.volume, b.volume) || sharesAny(a.parts, b.parts):
		m.Findings[Volume] = Same
	}
}
