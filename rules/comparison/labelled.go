package comparison

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// LabelledPair is two records of which it is known whether they describe the same publication. As a line of JSON, it
// is what ReadLabelled reads.
type LabelledPair struct {
	Origin loaders.BibRecord `json:"origin"`
	Target loaders.BibRecord `json:"target"`
	Same   bool              `json:"same"`
}

// LabelledOptions says how labelled pairs are read.
type LabelledOptions struct {
	// Origin and Target have the records of which a table gives the ids. Without Target, Origin has both sides.
	Origin, Target *loaders.BibFile
	// Skip is told of a line that cannot be used, and its error ends the reading. Without it, such a line is an error.
	Skip func(line int, fault error) error
	// Strict makes a bad record an error instead of a warning.
	Strict bool
}

// ReadLabelled visits labelled pairs in one of three forms:
//   - what Lines reads, where each pair also has the key "same" or "label";
//   - lines of two records and a label, parted by tabs, where a record is "COL title VAL … COL authors VAL …";
//   - a table with the columns origin, target and label, which holds the ids of records.
//
// A label is 1, true or yes for a match, and 0, false or no otherwise. Of env, only Memory and Warn are used.
func ReadLabelled(
	ctx context.Context, env rules.Env, r io.Reader, opts LabelledOptions, visit func(LabelledPair) error,
) error {
	ctx = env.Context(ctx)
	take := func(line int, p LabelledPair, fault error) error {
		switch {
		case fault == nil:
			return visit(p)
		case opts.Skip != nil:
			return opts.Skip(line, fault)
		}
		return fmt.Errorf("line %d: %w", line, fault)
	}
	in := bufio.NewReader(r)
	head, _ := in.Peek(1024) // an error comes again with the next read
	head = bytes.TrimSpace(head)
	parse := parseLabelledJSON
	switch {
	case bytes.HasPrefix(head, []byte("COL ")):
		parse = parseColumnLine
	case len(head) > 0 && head[0] != '{' && head[0] != '[':
		return opts.readTable(ctx, env, in, take)
	}
	return eachPairText(in, func(line pairText) error {
		p, fault := parse(line.text)
		return take(line.number, p, fault)
	})
}

func parseLabel(label string) (same bool, err error) {
	switch strings.ToLower(strings.TrimSpace(label)) {
	case "1", "1.0", "true", "yes":
		return true, nil
	case "0", "0.0", "false", "no":
		return false, nil
	}
	return false, fmt.Errorf("the label must be 1, true or yes, or 0, false or no, and not %.40q", label)
}

func parseLabelledJSON(text []byte) (p LabelledPair, err error) {
	p.Origin, p.Target, err = parsePair(text)
	if err != nil {
		return p, err
	}
	// An object under "match" is a model's answer, and no label.
	for _, label := range gjson.GetManyBytes(text, "same", "label", "match") {
		if label.Type != gjson.Null && label.Type != gjson.JSON {
			p.Same, err = parseLabel(label.String())
			return p, err
		}
	}
	return p, errors.New(`it has no label, such as "same": true`)
}

// parseColumnLine reads the form in which the benchmarks of entity matching are passed around.
func parseColumnLine(text []byte) (p LabelledPair, err error) {
	cells := strings.Split(string(text), "\t")
	if len(cells) != 3 {
		return p, errors.New("it must have two records and a label, parted by tabs")
	}
	for i, r := range []*loaders.BibRecord{&p.Origin, &p.Target} {
		for _, column := range strings.Split(" "+cells[i], " COL ")[1:] {
			name, value, _ := strings.Cut(column, " VAL")
			value = strings.TrimSpace(value)
			switch name {
			case "title":
				r.Titles = []string{value}
			case "publisher":
				r.Publishers = []string{value}
			default:
				setDetail(r, name, []string{value})
			}
		}
	}
	p.Same, err = parseLabel(cells[2])
	return p, err
}

// readTable looks up the records of a table's ids.
func (o LabelledOptions) readTable(
	ctx context.Context, env rules.Env, table io.Reader, take func(line int, p LabelledPair, fault error) error,
) error {
	budget := derive.SortingBudget(ctx, env.Memory)
	origins := newIndex(budget)
	defer origins.close()
	targets := origins
	if o.Target != nil {
		targets = newIndex(budget)
		defer targets.close()
	}
	isFilled := false
	return loaders.LabelledIDPairs(table, func(row loaders.LabelledIDPair) error {
		if !isFilled { // only now is it known to be such a table
			isFilled = true
			if err := o.fill(ctx, origins, targets); err != nil {
				return err
			}
		}
		if row.Fault != "" {
			return take(row.Line, LabelledPair{}, errors.New(row.Fault))
		}
		foundOrigins, err := origins.byID(row.Origin)
		if err != nil {
			return err
		}
		foundTargets, err := targets.byID(row.Target)
		if err != nil {
			return err
		}
		same, fault := parseLabel(row.Label)
		fault = cmp.Or(fault, checkOneRecord(row.Origin, foundOrigins), checkOneRecord(row.Target, foundTargets))
		if fault != nil {
			return take(row.Line, LabelledPair{}, fault)
		}
		return take(row.Line, LabelledPair{foundOrigins[0].BibRecord, foundTargets[0].BibRecord, same}, nil)
	})
}

func (o LabelledOptions) fill(ctx context.Context, origins, targets *index) error {
	if o.Origin == nil {
		return errors.New("it has only ids, so the files of the records must be named too")
	}
	m := newMatcher(ctx, FilesOptions{Strict: o.Strict})
	err := m.fill(ctx, origins, *o.Origin, idTerms)
	if err != nil || o.Target == nil {
		return err
	}
	return m.fill(ctx, targets, *o.Target, idTerms)
}

// checkOneRecord says why the records with an id are not one record, or copies of one.
func checkOneRecord(id string, found []*keyed) error {
	if len(found) == 0 {
		return fmt.Errorf("no record has the id %q", id)
	}
	for _, other := range found[1:] {
		if !reflect.DeepEqual(other.BibRecord, found[0].BibRecord) {
			return fmt.Errorf("different records have the id %q", id)
		}
	}
	return nil
}
