package synthetic

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// DepositOptions describe a deposit for OpenCitations.
type DepositOptions struct {
	// Rows is the size of each of the two tables, and at least 2.
	Rows int
	Seed uint64
	// Faulty is the share of the cells that are spoilt. With 0 the deposit is sound.
	Faulty float64
}

// Deposit writes the metadata and the citations of a deposit.
func Deposit(metadata, citations io.Writer, opts DepositOptions) error {
	d := depositMaker{rand.New(rand.NewPCG(opts.Seed, 1)), opts}
	citationColumns := []string{"citing_id", "citing_publication_date", "cited_id", "cited_publication_date"}
	return errors.Join(d.write(metadata, metacsv.Columns(), d.work), d.write(citations, citationColumns, d.citation))
}

type depositMaker struct {
	random *rand.Rand
	DepositOptions
}

func (d depositMaker) write(w io.Writer, columns []string, rowOf func(n int) []string) error {
	out := csv.NewWriter(w)
	_ = out.Write(columns) // Error returns it
	for n := range d.Rows {
		if d.random.Float64() < d.Faulty/4 {
			n = d.random.IntN(d.Rows) // repeats one row, and leaves out another
		}
		row := rowOf(n)
		for i, column := range columns {
			if d.random.Float64() < d.Faulty {
				row[i] = d.spoil(column, row[i])
			}
		}
		_ = out.Write(row) // Error returns it
	}
	out.Flush()
	return out.Error()
}

func (d depositMaker) pick(choices []string) string { return choices[d.random.IntN(len(choices))] }

func depositedIDs(n int) string {
	switch n % 5 {
	case 0:
		return fmt.Sprintf("temp:%d", n)
	case 1, 2:
		return fmt.Sprintf("doi:10.5555/deposit.%d pmid:%d", n, n+1)
	}
	return fmt.Sprintf("doi:10.5555/deposit.%d", n)
}

func depositedDate(n int) string {
	return fmt.Sprintf("%d-%02d-%02d", 1950+n%70, 1+n%12, 1+n%28)[:4+3*(n%3)]
}

func (d depositMaker) work(n int) []string {
	authors := make([]string, 1+d.random.IntN(6))
	for i := range authors {
		authors[i] = fmt.Sprintf("Family%d, Given %c.", d.random.IntN(50_000), 'A'+i)
		if d.random.IntN(4) == 0 {
			authors[i] += fmt.Sprintf(" [orcid:0000-0002-%04d-%04d]", d.random.IntN(10_000), d.random.IntN(10_000))
		}
	}
	title := fmt.Sprintf("On the descent of the manuscripts in group %d, with notes on their scribes", n)
	venue := fmt.Sprintf("Journal of Examples %d [issn:1234-%04d]", n%900, n%900)
	kind, volume, issue, editor := "journal article", fmt.Sprint(1+n%60), fmt.Sprint(1+n%4), ""
	if n%7 == 0 {
		venue = fmt.Sprintf("Collected Examples [isbn:978%010d]", n)
		kind, volume, issue, editor = "book chapter", "", "", "Example, Éditrice"
	}
	return []string{
		depositedIDs(n), title, strings.Join(authors, "; "), depositedDate(n), venue, volume, issue,
		fmt.Sprintf("%d-%d", 1+n%300, 12+n%300), kind, "Example Press [crossref:5555]", editor,
	}
}

// citation lets each work cite the next, by its first identifier alone in every other row.
func (d depositMaker) citation(n int) []string {
	next := (n + 1) % d.Rows
	cited := depositedIDs(next)
	if n%2 == 0 {
		cited, _, _ = strings.Cut(cited, " ")
	}
	return []string{depositedIDs(n), depositedDate(n), cited, depositedDate(next)}
}

// oddCells has cells on both sides of each rule, with | between them.
var oddCells = map[string]string{
	"id": "10.5555/bare|doi:5555/a|doi:10.5555|doi:10./a|doi:10.x/a|doi:|DOI:10.5555/a|https://doi.org/10.5555/a|" +
		"ror:0abcde123|issn:1234-567x|issn:12345679|isbn:978-1-009-02675-8|isbn:100902675X|isbn:9771009026758|" +
		"isbn:9791009026758|pmid:012|pmcid:PMC1|pmcid:PMC12.3|pmcid:PMC12.345|pmcid:123|wikidata:Q5|wikidata:q5|" +
		"wikipedia:7|wikipedia:Stemma|openalex:S1|openalex:A1|omid:br/0601|omid:br/0612034|omid:br/06001|" +
		"omid:id/0601|omid:br/061|jid:abc1990x|jid:abc3000|jid:ABC|arxiv:2101.00001v2|arxiv:math.GT/0309136|" +
		"arxiv:solv-int/9901001|arxiv:21.1|url:example.org/a?b=c|url:https://example.org|url:example|" +
		"url:example.org:8080|local:x|temp:a local:b|doi:10.5555/a\u00A0pmid:1|doi:10.5555/a\tpmid:1| ",
	"title": "ALL CAPITALS|ÜBER 2|1984|題名|DNA a|Nº 5| |A \"quoted\" word|TWO\nLINES",
	"author": "Roe,|Roe, |, Ann|Roe,Ann|Roe , Ann|Roe, Ann, Jr.|Roe,  Ann|Roe, Ann;Doe, Jo|Roe; Roe; Roe|Roe; | |" +
		"Roe orcid:0000-0002-1825-0097|orcid:1|The Mirror: A Group|[viaf:12 wikidata:Q1]|[viaf:1]|Roe []|" +
		"Roe[viaf:12]|Roe [viaf:12] [viaf:13]|Roe [viaf:12][viaf:13]|Roe [doi:10.5555/a]|Roe [ror:0abcde123]|" +
		"Roe [ror:0abcdi123]|Roe [omid:ra/0601]|Roe [omid:ra/1]|Roe, [crossref:x]|Roe\u00A0Ann| [viaf:12]|Roe (Ann)",
	"date": "2020-2|2020-13|2020-00|2020-02-31|2020-02-32|2020-01-00|20|02020|2020/01/01|2020-01-01T00:00| |0000",
	"venue": "Leaves|Leaves |[issn:1234-5679]|Leaves issn:1234-5679|Leaves [temp:1]|Leaves [issn:1]|Leaves [a] b|" +
		"Leaves;Roots, and, Stems|Curl: A Journal|Leaves [doi:10.5555/a[1] jid:abc]|Leaves [orcid:1]| ",
	"volume": "1 2|1  2| 1|1 | |Suppl.\u00A01",
	"page": "7|7-7|9-3|10-9|iv-ix|IX-iv|ii-3|xl-39|iiii-v|iiii-iiii|e1-e9|e1-e1|1a-2|α1-α2|a1b-2|0-1|01-2|1–2|1-2-3|" +
		"iv-e5|c1-d|mmmm-mmmmi|99999999999999999999-100000000000000000000|-| ",
	"type": "journal|book|Book|journal-article|journal issue|journal volume|preprint|series|web content|component|" +
		"reference entry|report series|newspaper editorial|dataset|other| ",
}

// sameOddCells names the columns that share the odd cells of another.
var sameOddCells = map[string]string{
	"citing_id": "id", "cited_id": "id", "editor": "author", "publisher": "author", "issue": "volume",
	"pub_date": "date", "citing_publication_date": "date", "cited_publication_date": "date",
}

// spoil empties a cell, makes a slip in it, or puts in something odd. The result need not be wrong.
func (d depositMaker) spoil(column, cell string) string {
	if same, isShared := sameOddCells[column]; isShared {
		column = same
	}
	odd := d.pick(strings.Split(oddCells[column], "|"))
	letters := []rune(cell)
	choice := d.random.IntN(8)
	switch {
	case choice == 0:
		return ""
	case choice == 1:
		slip := []rune(d.pick(strings.Split(" ,;[]:-0aX", "")))
		return string(slices.Insert(letters, d.random.IntN(len(letters)+1), slip...))
	case choice == 2 && cell != "":
		at := d.random.IntN(len(letters))
		return string(slices.Delete(letters, at, at+1))
	case choice == 3 && column == "id":
		return cell + " " + d.pick([]string{cell, odd, depositedIDs(d.random.IntN(d.Rows))})
	}
	return odd
}
