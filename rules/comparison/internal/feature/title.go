package feature

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries/similarity"
)

// title is a title without its function words.
type title struct {
	words   []string
	joined  string // the words without spaces, so that "data base" is "database"
	numbers []int
	parts   []int    // the numbers that follow a word such as "volume"
	signed  []string // names such as "c++"

	isColumn, isResponse bool
}

var (
	partWords = newWordSet("vol vols volume v part pt book band bd teil heft tome t tomo partie")
	// genreWords are remarks that one source adds to a title and another does not.
	genreWords = newWordSet("abstract extended panel tutorial session poster invited keynote microform")
	// columnWords are in the short titles that a journal uses again in each issue.
	columnWords = newWordSet(`editorial editor editors column message notes letter preface foreword introduction
		reminiscences reviews obituary news announcements`)
	// responseWords mark a text that bears the title of the one which it answers.
	responseWords = newWordSet("erratum errata corrigendum correction addendum retraction reply comment comments")
)

func newTitle(text string) (t title) {
	const columnLength = 5
	all := wordsOf(text)
	for i := 1; i < len(all); i++ {
		if partWords[all[i-1]] {
			t.parts = append(t.parts, partNumbers(all[i:i+1])...)
		}
	}
	t.words = genreWords.from(functionWords.from(slices.Clone(all)))
	if len(t.words) == 0 {
		t.words = all
	}
	t.joined = strings.Join(t.words, "")
	t.numbers = numbersIn(t.words)
	t.signed = signedNames(text)
	t.isColumn = len(t.words) <= columnLength && columnWords.hasAny(all)
	t.isResponse = responseWords.hasAny(all)
	return t
}

// ownWords counts the words of a record's title that the other record lacks. Initials, and words that it has in another
// field, are counted apart: a title that was cut from a list of references often runs on into the names or the venue.
func ownWords(p, other *Profile) (own, runOn int) {
	for _, word := range p.title.words {
		switch {
		case other.title.has(word, p.title):
		case len(word) == 1 || slices.Contains(other.authors, word) || slices.Contains(other.venue.words, word):
			runOn++
		default:
			own++
		}
	}
	return own, runOn
}

// has reports whether a title has a word of another, be it misspelt, cut in two, or joined to its neighbour.
func (t title) has(word string, from title) bool {
	if hasAlike(t.words, word, isSpeltAlike) {
		return true
	}
	if len(word) > 3 && strings.Contains(t.joined, word) {
		return true
	}
	return slices.ContainsFunc(t.words, func(whole string) bool {
		isPart := strings.HasPrefix(whole, word) || strings.HasSuffix(whole, word)
		return isPart && strings.Contains(from.joined, whole)
	})
}

func (m *Measures) measureTitles(a, b *Profile) {
	short, long := a.title.joined, b.title.joined
	if len(short) > len(long) {
		short, long = long, short
	}
	if short == "" {
		m.Values[titleMissing] = 1
		return
	}
	m.Values[titleStated] = 1
	m.measureTitleLetters(short, long)
	m.measureTitleWords(a, b)
	x, y := a.title.numbers, b.title.numbers
	m.set(titleNumbersDiffer, eachHasOwn(x, y))
	m.set(titleExtraNumber, hasOwn(x, y) != hasOwn(y, x))
	m.set(titleColumn, a.title.isColumn && b.title.isColumn)
	m.set(titleColumnExtended, m.has(titleColumn) && short != long && strings.HasPrefix(long, short))
	m.set(titleResponse, a.title.isResponse != b.title.isResponse)
	switch {
	case short == long:
		m.Findings[Title] = Same
	case m.Values[titleOfShorter] >= 0.75 || m.Values[titleLetters] >= 0.9:
		m.Findings[Title] = Similar
	default:
		m.Findings[Title] = Differs
	}
}

func (m *Measures) measureTitleLetters(short, long string) {
	const startLength = 20
	ratio := similarity.Ratio(short, long)
	m.Values[titleLetters] = share(ratio, 100)
	m.Values[titleNearlyEqual] = share(max(0, ratio-80), 20)
	// The ratio is the share that the common letters have of both titles. This is their share of the shorter.
	m.Values[titleOrder] = min(1, share(ratio*(len(short)+len(long)), 200*len(short)))
	start := short[:min(len(short), startLength)]
	m.Values[titleStart] = share(commonStart(start, long), len(start))
	if similarity.Ratio(start, long[:len(start)]) >= 90 { // a misprint
		m.Values[titleStart] = 1
	}
}

func (m *Measures) measureTitleWords(a, b *Profile) {
	onlyA, runOnA := ownWords(a, b)
	onlyB, runOnB := ownWords(b, a)
	words := newOverlap(len(a.title.words)-runOnA, onlyA, len(b.title.words)-runOnB, onlyB)
	shared := words.shorter - words.onlyShorter
	m.Values[titleOfShorter] = words.ofShorter()
	m.Values[titleSharedFew] = upTo(shared, 3)
	m.Values[titleSharedMany] = upTo(shared, 8)
	m.Values[titleOwnWord] = upTo(min(onlyA, onlyB), 1)
	m.Values[titleOwnWords] = upTo(min(onlyA, onlyB), 4)
	m.Values[titleExtraWords] = upTo(max(onlyA, onlyB), 8)
	m.Values[titleRunsOn] = upTo(runOnA+runOnB, 1)
}
