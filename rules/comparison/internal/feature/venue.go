package feature

import (
	"slices"
	"strings"
)

// venue is the name of a journal or a conference.
type venue struct {
	words     []string // those that tell it from others
	initials  string
	isJournal bool
}

var (
	journalWords = newWordSet("journal j transactions trans record rec bulletin bull review letters magazine")
	venueFillers = newWordSet("international intl int annual nan none null")
)

func newVenue(text string) (v venue) {
	words := slices.DeleteFunc(functionWords.from(venueFillers.from(wordsOf(text))), startsWithDigit)
	if len(words) == 0 {
		return v
	}
	initials := make([]byte, len(words))
	for i, word := range words {
		initials[i] = word[0]
	}
	return venue{words, string(initials), journalWords.hasAny(words)}
}

// ownWords counts the words that the other name lacks, in full, abbreviated or as an acronym.
func (v venue) ownWords(other venue) (n int) {
	spelt := make([]bool, len(v.words))
	for _, acronym := range other.words {
		at := strings.Index(v.initials, acronym)
		for i := 0; at >= 0 && len(acronym) > 2 && i < len(acronym); i++ {
			spelt[at+i] = true
		}
	}
	for i, word := range v.words {
		isAcronym := len(word) > 2 && strings.Contains(other.initials, word)
		if !spelt[i] && !isAcronym && !hasAlike(other.words, word, isAbbreviated) {
			n++
		}
	}
	return n
}

func (m *Measures) measureVenues(a, b venue) {
	if a.words == nil || b.words == nil {
		return
	}
	words := newOverlap(len(a.words), a.ownWords(b), len(b.words), b.ownWords(a))
	m.Findings[Venue] = words.finding()
	m.Values[venueStated] = 1
	m.Values[venueOfShorter] = words.ofShorter()
}
