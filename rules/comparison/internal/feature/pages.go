package feature

import (
	"regexp"
	"slices"
	"strings"
)

// pages is the extent of a book, or the place of an article.
type pages struct {
	numbers []int // of pages, without those in Roman figures
	volumes int   // 0 if it does not count volumes
	hasUnit bool
	isRange bool
}

var (
	pageUnits   = newWordSet("p pp page pages l leaves leaf s seiten bl blatt f")
	volumeUnits = newWordSet("v vol vols volume volumes bd bde bande")
	sizeUnits   = newWordSet("cm mm")
	pageRange   = regexp.MustCompile(`^\W*(?:(?:pp?|S|pages?)\.? ?)?[A-Za-z]?\d+ ?[-‐–—]+ ?[A-Za-z]?\d+\W*$`)
)

func newPages(text string) (p pages) {
	words := wordsOf(text)
	for i, word := range words {
		n, unit, isNumber := leadingNumber(word)
		if unit == "" && i+1 < len(words) {
			unit = words[i+1]
		}
		p.hasUnit = p.hasUnit || isNumber && (pageUnits[unit] || volumeUnits[unit])
		switch {
		case !isNumber:
		case volumeUnits[unit] && p.numbers == nil:
			p.volumes = n
		case !sizeUnits[unit]:
			p.numbers = append(p.numbers, n)
		}
	}
	p.isRange = len(p.numbers) <= 2 && strings.ContainsAny(text, "-‐–—") && pageRange.MatchString(text)
	return p
}

func (p pages) isStated() bool { return p.volumes > 0 || p.numbers != nil }

// main returns the number by which a publication is known: the first page of a range, or else the highest.
func (p pages) main() int {
	if p.isRange && len(p.numbers) > 0 {
		return p.numbers[0]
	}
	return slices.Max(p.numbers)
}

func (m *Measures) measurePages(a, b pages) {
	switch {
	case a.numbers != nil && b.numbers != nil:
		m.measurePageNumbers(a, b)
	case a.volumes > 1 && a.volumes == b.volumes:
		m.Findings[Pages] = Same
	case max(a.volumes, b.volumes) > 1 && a.isStated() && b.isStated():
		m.Findings[Pages] = Differs
		m.Values[pagesOtherVolumes] = 1
	}
}

func (m *Measures) measurePageNumbers(a, b pages) {
	const leastSequence = 20 // a smaller number is that of some plates or leaves
	x, y := a.main(), b.main()
	isAmong := func(n int, p pages) bool { return n > leastSequence && slices.Contains(p.numbers, n) }
	switch {
	case x == y || a.isRange != b.isRange && slices.Max(a.numbers) == slices.Max(b.numbers):
		m.Findings[Pages] = Same
		m.Values[pagesEqual] = 1
	case distance(x, y) <= 2 || isAmong(x, b) || isAmong(y, a):
		m.Findings[Pages] = Similar
		m.Values[pagesNear] = 1
	default:
		m.Findings[Pages] = Differs
		m.Values[pagesDiffer] = 1
	}
}
