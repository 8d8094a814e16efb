package eval

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/similarity"
)

// extension is a function in stemma's own namespace. Its arguments are strings, in any language.
type extension struct {
	arity int
	call  function
}

func ratio(f func(a, b string) int) extension {
	return extension{2, func(a []Term) Term { return Integer(int64(f(a[0].Value(), a[1].Value()))) }}
}

func comparisonKey(f func(string) string) extension {
	return extension{1, func(a []Term) Term { return graph.String(f(a[0].Value())) }}
}

var extensions = map[string]extension{
	"ratio":            ratio(similarity.Ratio),
	"partialRatio":     ratio(similarity.PartialRatio),
	"bestPartialRatio": ratio(similarity.BestPartialRatio),
	"tokenSortRatio":   ratio(similarity.TokenSortRatio),
	"tokenSetRatio":    ratio(similarity.TokenSetRatio),
	"titleKey":         comparisonKey(similarity.TitleKey),
	"publisherKey":     comparisonKey(similarity.PublisherKey),
}

var argumentsInWords = [...]string{1: "one string", 2: "two strings"}

func (c *Context) ownFunction(name string, e *syntax.Expr) (function, error) {
	f, known := extensions[name]
	switch {
	case !known:
		return nil, fmt.Errorf("unknown function <%s>; stemma's own are %s",
			vocab.Stemma+name, strings.Join(slices.Sorted(maps.Keys(extensions)), ", "))
	case len(e.Args) != f.arity || e.Distinct:
		return nil, fmt.Errorf("stemma:%s takes %s", name, argumentsInWords[f.arity])
	}
	call := c.interruptible(f.call)
	return func(args []Term) Term {
		if !isText(args[0]) || !isText(args[len(args)-1]) {
			return none
		}
		return call(args)
	}, nil
}
