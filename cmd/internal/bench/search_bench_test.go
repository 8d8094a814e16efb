//go:build unix

package bench_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var searchTitles = flag.Int("titles", 10_000_000, "the number of titles for BenchmarkSearch")

const (
	vocabularySize = 500_000
	searchLimit    = 20
	// searchesOfAKind is how many different pairs of words are timed for each kind.
	searchesOfAKind = 20
)

// wordOfRank spells the word that has a rank in the vocabulary, from 1. As in a language, common words are short.
func wordOfRank(rank int) string {
	const consonants, vowels = "bcdfghklmnprstvz", "aeiou"
	var word []byte
	for n := rank; n > 0; n /= len(consonants) * len(vowels) {
		word = append(word, consonants[n%len(consonants)], vowels[n/len(consonants)%len(vowels)])
	}
	return string(word)
}

// rankBetween draws a rank by Zipf's law: each is as likely as its inverse. The commonest word is in 40% of the titles.
func rankBetween(random *rand.Rand, from, to int) int {
	return int(float64(from) * math.Pow(float64(to)/float64(from), random.Float64()))
}

// addTitles adds works with titles of 4 to 16 words.
func addTitles(tb testing.TB, store *graph.Store, first, count int) {
	random := rand.New(rand.NewPCG(18, uint64(first)))
	tx := Must(store.Begin(tb.Context()))
	w := tx.Writer()
	var title []string
	for n := first; n < first+count; n++ {
		title = title[:0]
		for range 4 + random.IntN(7) + random.IntN(7) {
			title = append(title, wordOfRank(rankBetween(random, 1, vocabularySize)))
		}
		work := graph.IRI(fmt.Sprint(vocab.OpenAlex, "W", n))
		text := graph.String(strings.Join(title, " "))
		Check(tb, w.Add(graph.Quad{S: work, P: graph.IRI(vocab.DCTerms + "title"), O: text}))
		Check(tb, w.Add(graph.Quad{S: work, P: graph.IRI(vocab.RDFType), O: graph.IRI(vocab.Stemma + "Work")}))
	}
	Must(tx.Commit(tb.Context()))
}

// searchKinds are the ranges of ranks from which the two words of a search are drawn.
var searchKinds = []struct {
	name          string
	first, second [2]int
	prefix        bool // only the first three letters of the second word are typed
}{
	{name: "common+common", first: [2]int{1, 5}, second: [2]int{5, 30}},
	{name: "common+middling", first: [2]int{1, 30}, second: [2]int{100, 3000}},
	{name: "common+rare", first: [2]int{1, 100}, second: [2]int{3000, vocabularySize}},
	{name: "middling+middling", first: [2]int{30, 300}, second: [2]int{300, 10_000}},
	{name: "rare+rare", first: [2]int{3000, vocabularySize}, second: [2]int{3000, vocabularySize}},
	{name: "middling+prefix", first: [2]int{30, 3000}, second: [2]int{100, vocabularySize}, prefix: true},
}

// timeSearch opens the store anew, so that no cache of stemma's has seen the words.
func timeSearch(tb testing.TB, dir, text string) ([]queries.Hit, time.Duration) {
	store := Must(graph.Open(dir, graph.Options{}))
	defer func() { Check(tb, store.Close()) }()
	engine := &queries.Engine{Stores: []*graph.Store{store}}
	start := time.Now()
	hits := Collect(tb, queries.Search(tb.Context(), engine, text, queries.SearchOptions{Limit: searchLimit}))
	return hits, time.Since(start)
}

func measureSearch(tb testing.TB, titles int) {
	dir := tb.TempDir()
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	defer func() { Check(tb, store.Close()) }()
	addTitles(tb, store, 1, titles)
	commonest := wordOfRank(1) + " " + wordOfRank(2)
	scanned, took := timeSearch(tb, dir, commonest)
	tb.Logf("%d titles; a search without the index: %v", titles, took)

	start := time.Now()
	tx := Must(store.Begin(tb.Context()))
	tx.IndexWords()
	Must(tx.Commit(tb.Context()))
	took = time.Since(start)
	snapshot := Must(store.Snapshot())
	tb.Logf("the index: %v, %.1f bytes a title", took, float64(Must(snapshot.WordIndex()).Bytes)/float64(titles))
	Check(tb, snapshot.Close())
	if indexed, _ := timeSearch(tb, dir, commonest); len(indexed) != searchLimit || !slices.Equal(indexed, scanned) {
		tb.Errorf("the index gives %v, and a scan %v", indexed, scanned)
	}

	random := rand.New(rand.NewPCG(18, 0))
	for _, kind := range searchKinds {
		times := make([]time.Duration, searchesOfAKind)
		for i := range times {
			second := wordOfRank(rankBetween(random, kind.second[0], kind.second[1]))
			if kind.prefix {
				second = second[:3] + "*"
			}
			_, times[i] = timeSearch(tb, dir, wordOfRank(rankBetween(random, kind.first[0], kind.first[1]))+" "+second)
		}
		slices.Sort(times)
		tb.Logf("%-18s median %v, slowest %v", kind.name, times[len(times)/2], times[len(times)-1])
	}

	start = time.Now()
	addTitles(tb, store, titles+1, 1000)
	tb.Logf("adding 1,000 titles to the indexed store: %v", time.Since(start))
}

// BenchmarkSearch times searches for two words among -titles titles.
func BenchmarkSearch(b *testing.B) {
	for b.Loop() {
		measureSearch(b, *searchTitles)
	}
}

func TestSearchBenchmarkRuns(t *testing.T) { measureSearch(t, 2000) }
