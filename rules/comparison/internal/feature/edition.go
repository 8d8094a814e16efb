package feature

// edition is an edition statement.
type edition struct {
	words  []string
	number int // 0 if it has none
}

var editionWords = newWordSet("ed edn edition aufl auflage ausg ausgabe edicion edizione nan none null")

func newEdition(text string) (e edition) {
	words := functionWords.from(editionWords.from(wordsOf(text)))
	if len(words) == 0 {
		return e
	}
	e.words = words
	numbers := numbersIn(words)
	if numbers != nil {
		e.number = numbers[0]
	}
	return e
}

func (e edition) isNotFirst() bool { return e.words != nil && e.number != 1 }

func (m *Measures) measureEditions(a, b edition) {
	switch {
	case a.words == nil || b.words == nil:
		// First editions mostly go without saying, so only the silence about another one tells something.
		m.set(editionOnlyOne, a.isNotFirst() || b.isNotFirst())
	case a.number > 0 && b.number > 0 && a.number != b.number:
		m.Findings[Edition] = Differs
		m.Values[editionNumbersDiffer] = 1
	case a.number > 0 && a.number == b.number, overlapOf(a.words, b.words, isAbbreviated).onlyShorter == 0:
		m.Findings[Edition] = Same
	default:
		m.Findings[Edition] = Differs
		m.Values[editionWordsDiffer] = 1
	}
}
