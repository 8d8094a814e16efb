package cli

import (
	"io"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/results"
)

var solutionFormats = append(slices.Clone(output.RecordFormats), string(results.XML))

// answer writes the answer to a query, and returns the number of its rows or triples.
func (s *session) answer(source queries.Source, q *queries.Query) (n int64, err error) {
	formats := solutionFormats
	if q.Form() == queries.Construct || q.Form() == queries.Describe {
		formats = output.QuadFormats
	}
	format, err := s.format(formats...)
	if err != nil {
		return 0, err
	}
	err = s.write(func(w io.Writer) error {
		switch q.Form() {
		case queries.Select:
			return output.WriteSolutions(w, format, q.Vars(), counting(source.Select(s.ctx, q), &n))
		case queries.Ask:
			yes, err := source.Ask(s.ctx, q)
			n = 1
			if err != nil {
				return err
			}
			return output.WriteBoolean(w, format, yes)
		default:
			return output.WriteQuads(w, format, counting(source.Triples(s.ctx, q), &n))
		}
	})
	return n, err
}

func counting[T any](values iter.Seq2[T, error], n *int64) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		values(func(v T, err error) bool {
			*n++
			return yield(v, err)
		})
	}
}
