package openalex

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/openalex/jsonscan"
)

// abstractReader turns inverted indexes into text. It belongs to one worker, and keeps its memory between Works.
type abstractReader struct {
	words   []placedWord
	inOrder []string
	// fault says why a word is not valid Unicode, if one is not.
	fault string
}

type placedWord struct {
	place int
	text  string
}

// read returns the words of an index in their order, between spaces. It reports false if the index is not valid, as
// one that was cut off. Words from all over the text are then missing, so nothing of it is kept.
func (a *abstractReader) read(index string) (text string, ok bool) {
	a.words = a.words[:0]
	a.fault = ""
	in := jsonscan.New(index)
	a.readIndex(&in)
	if !in.IsDone() {
		return "", false
	}
	if !a.placeWords() {
		a.sortWords()
	}
	text = strings.Join(a.inOrder, " ")
	if a.fault != "" {
		text = strings.ToValidUTF8(text, "\uFFFD")
	}
	return text, true
}

// readIndex reads an object that leads from each word to its places. In 2021 that lies inside another.
func (a *abstractReader) readIndex(in *jsonscan.Scanner) {
	for word := range in.Object {
		text := word.String()
		switch first := in.Peek(); {
		case first == '[':
			a.fault = cmp.Or(a.fault, word.Fault())
			a.readPlaces(in, text)
		case first == '{' && text == "InvertedIndex":
			a.readIndex(in)
		case first == 'n' || text == "IndexLength":
			in.Skip()
		default:
			in.Fail()
		}
	}
}

func (a *abstractReader) readPlaces(in *jsonscan.Scanner, word string) {
	for range in.Array {
		place, err := strconv.Atoi(in.Scalar().Raw)
		if err != nil || place < 0 {
			in.Fail()
		}
		if word != "" {
			a.words = append(a.words, placedWord{place, word})
		}
	}
}

// placeWords fills inOrder without sorting. It reports false unless each place from 0 on has exactly one word.
func (a *abstractReader) placeWords() bool {
	a.inOrder = slices.Grow(a.inOrder[:0], len(a.words))[:len(a.words)]
	clear(a.inOrder)
	for _, word := range a.words {
		if word.place >= len(a.inOrder) || a.inOrder[word.place] != "" {
			return false
		}
		a.inOrder[word.place] = word.text
	}
	return true
}

func (a *abstractReader) sortWords() {
	slices.SortFunc(a.words, func(x, y placedWord) int {
		if x.place != y.place {
			return cmp.Compare(x.place, y.place)
		}
		return strings.Compare(x.text, y.text)
	})
	for i, word := range a.words {
		a.inOrder[i] = word.text
	}
}
