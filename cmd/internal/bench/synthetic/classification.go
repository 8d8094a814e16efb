package synthetic

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/url"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// Classification writes an invented RVK of n classes as JSKOS, with a range above each hundred and two letters above
// those. It writes a table of mappings from every other class to some BK classes, and returns every fifth class.
func Classification(scheme, mappings io.Writer, n int, bk []string) (sample []string, err error) {
	const pairsOfLetters = 26 * 26
	classes := bufio.NewWriter(scheme)
	table := bufio.NewWriter(mappings)
	_, _ = table.WriteString("fromNotation;toNotation\n") // Flush returns the errors
	written := 0
	write := func(class, parent string) {
		_, _ = fmt.Fprintf(classes, `{"uri":"%s","notation":[%q],"prefLabel":{"de":"Invented caption %d"}`,
			vocab.RVK+url.PathEscape(class), class, written)
		if parent != "" {
			_, _ = fmt.Fprintf(classes, `,"broader":[{"uri":"%s"}]`, vocab.RVK+url.PathEscape(parent))
		}
		_, _ = classes.WriteString("}\n")
		if written%2 == 1 {
			_, _ = fmt.Fprintf(table, "%s;%s\n", class, bk[written/2%len(bk)])
		}
		written++
		if written%5 == 0 {
			sample = append(sample, class)
		}
	}
	perPair := max(1000, n/pairsOfLetters+1)
	for pair := 0; written < n; pair++ {
		letters := fmt.Sprintf("%c%c", 'A'+pair/26, 'A'+pair%26)
		write(letters, "")
		var hundred string
		for number := 100; number < 100+perPair && written < n; number++ {
			if number%100 == 0 {
				hundred = fmt.Sprintf("%s %d - %[1]s %[3]d", letters, number, number+99)
				write(hundred, letters)
			}
			write(fmt.Sprint(letters, " ", number), hundred)
		}
	}
	return sample, errors.Join(classes.Flush(), table.Flush())
}
