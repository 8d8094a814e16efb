package synthetic_test

import (
	"crypto/sha256"
	"fmt"
	"io"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
)

// The digests are those of the data on which the published figures were measured.
func TestTheDataStaysTheSame(t *testing.T) {
	for _, c := range []struct {
		name, digest string
		write        func(io.Writer) error
	}{
		{"Meta", "e5b0f304eadf", func(w io.Writer) error {
			for q := range synthetic.Meta(synthetic.Options{Quads: 30_000}) {
				if _, err := fmt.Fprintln(w, q); err != nil {
					return err
				}
			}
			return nil
		}},
		{"MetaCSV", "3ca305c8f017", func(w io.Writer) error { return synthetic.MetaCSV(w, w, 200) }},
		{"Works", "9abed98020dc", func(w io.Writer) error { return synthetic.Works(w, 200, false) }},
		{"full Works", "1d9243bdc350", func(w io.Writer) error { return synthetic.Works(w, 20, true) }},
		{"OpenAIRE", "15e58d0585c9", func(w io.Writer) error { return synthetic.OpenAIRE(w, 500) }},
		{"Titles", "0dfccde779f4", func(w io.Writer) error { return synthetic.Titles(w, 200, []string{"QP 300"}) }},
		{"Catalogues", "a2d3f1f05f38", func(w io.Writer) error {
			_, err := synthetic.Catalogues(w, w, 200, true)
			return err
		}},
	} {
		digest := sha256.New()
		err := c.write(digest)
		if got := fmt.Sprintf("%.6x", digest.Sum(nil)); got != c.digest || err != nil {
			t.Errorf("%s: got %s, %v", c.name, got, err)
		}
	}
}
