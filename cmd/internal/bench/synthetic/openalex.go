package synthetic

import (
	"bufio"
	"fmt"
	"io"
)

// doiOf returns the DOI of a resource. Real ones have 26 characters in the middle.
func doiOf(n int) string {
	return fmt.Sprintf("10.%d/j.%x.%d.%x", 1000+n%700, n%4093, 1990+n%35, uint32(n)*2654435761)
}

// Works writes OpenAlex Works as JSON Lines, with the keys in the order of 2026. Of each hundred resources of MetaCSV,
// 85 get one Work and 3 get two. With full set, a Work has the authors, topics, references, abstract and all else that
// make a real one about 17 KB.
func Works(w io.Writer, resources int, full bool) error {
	g := newGenerator(Options{}, nil)
	out := bufio.NewWriter(w)
	for n := range resources {
		for range worksOf(n) {
			g.writeWork(out, doiOf(n), full)
		}
	}
	return out.Flush()
}

// worksOf returns the number of Works that a resource has.
func worksOf(resource int) int {
	switch {
	case resource%100 < 3:
		return 2
	case resource%100 < 88:
		return 1
	}
	return 0
}
