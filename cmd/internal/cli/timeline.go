package cli

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/results"
)

// pastQueryFlags give a query over a stretch of the past.
type pastQueryFlags struct {
	textFlags
	intervalFlags
	MergeAware bool
	session.ArchiveFlags
}

func (pastQueryFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"merge-aware": "Let an IRI in the query match every entity that merges link to it.",
	}}
}

type pastQuery struct {
	*provenance.Archive
	query   *queries.Query
	options provenance.QueryOptions
	format  string
}

func (f *pastQueryFlags) prepare(s *session.Session) (p pastQuery, err error) {
	p.format, err = s.ReportFormat()
	in, wrong := f.interval()
	text, unread := f.read(s, "query")
	if err := cmp.Or(err, wrong, unread); err != nil {
		return p, err
	}
	if p.query, err = queries.Parse(text, f.Base); err != nil {
		return p, f.located(err)
	}
	p.options = provenance.QueryOptions{Interval: in, MergeAware: f.MergeAware}
	archive, engine, err := f.ArchiveAndEngine(s, session.EngineFlags{})
	if err != nil {
		return p, err
	}
	p.Archive = archive
	return p, s.WarnIfStale(engine, p.query.Reads())
}

type timelineCmd struct{ pastQueryFlags }

func (timelineCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Give the answer to a SELECT at each time that it changed.",
		Examples: []string{"stemma timeline 'SELECT ?title { br:0601 dcterms:title ?title }'"},
	}
}

func (c *timelineCmd) Run(s *session.Session) error {
	p, err := c.prepare(s)
	if err != nil {
		return err
	}
	var n int64
	answers := counting(p.Timeline(s.Context(), p.query, p.options), &n)
	vars := p.query.Vars()
	err = s.Write(func(w io.Writer) error {
		if p.format == output.JSON || p.format == output.JSONL {
			return writeTimeline(w, p.format, vars, answers)
		}
		column := "time"
		for slices.Contains(vars, column) {
			column += "_"
		}
		rows := timedRows(answers, len(vars), p.format)
		return output.WriteSolutions(w, p.format, append([]string{column}, vars...), rows)
	})
	if err == nil && n == 0 {
		s.Tell("the answer was empty all that time")
	}
	return err
}

// timedRows puts the time before each row. An empty answer is a row with only the time.
func timedRows(answers iter.Seq2[provenance.Answer, error], width int, format string) iter.Seq2[[]graph.Term, error] {
	return func(yield func([]graph.Term, error) bool) {
		for answer, err := range answers {
			if err != nil {
				yield(nil, err)
				return
			}
			timed := make([]graph.Term, 1+width)
			empty := true
			timed[0] = timeTerm(answer.Time, format)
			for row, err := range answer.Rows {
				copy(timed[1:], row)
				if !yield(timed, err) || err != nil {
					return
				}
				empty = false
			}
			if empty && !yield(timed, nil) {
				return
			}
		}
	}
}

// timeTerm gives a time its datatype only for Parquet. The formats of the W3C would write that out.
func timeTerm(t provenance.Time, format string) graph.Term {
	if format == output.Parquet {
		return graph.Typed(t.String(), vocab.XSDDateTime)
	}
	return graph.String(t.String())
}

func writeTimeline(w io.Writer, format string, vars []string, answers iter.Seq2[provenance.Answer, error]) error {
	return writeObject(w, format, answers, func(out *bufio.Writer, answer provenance.Answer) error {
		_, _ = fmt.Fprintf(out, "%q: [", answer.Time.String()) // Flush returns the error
		var buf []byte
		for row, err := range answer.Rows {
			if err != nil {
				return err
			}
			if buf != nil {
				buf = append(buf[:0], ", "...)
			}
			buf = results.AppendBinding(buf, vars, row)
			_, _ = out.Write(buf)
		}
		return out.WriteByte(']')
	})
}

// writeObject streams the members of a JSON object, one to a line. In JSONL each is an object of its own.
func writeObject[T any](
	w io.Writer, format string, values iter.Seq2[T, error], member func(*bufio.Writer, T) error,
) error {
	out := bufio.NewWriter(w)
	before := "{\n"
	between := ",\n"
	end := "\n}\n"
	last := "{}\n" // unless there is a member
	if format == output.JSONL {
		before = "{"
		between = "}\n{"
		end = "}\n"
		last = ""
	}
	for v, err := range values {
		if err == nil {
			_, _ = out.WriteString(before) // Flush returns the error
			err = member(out, v)
		}
		if err != nil {
			return err
		}
		before = between
		last = end
	}
	_, _ = out.WriteString(last)
	return out.Flush()
}
