package eval

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/similarity"
)

// extension is a function in stemma's own namespace. Its arguments are strings, in any language.
type extension struct {
	arity int
	call  func(s similarity.Scorer, args []Term) Term
}

func ratio(f func(s similarity.Scorer, a, b string) int) extension {
	return extension{2, func(s similarity.Scorer, a []Term) Term {
		return Integer(int64(f(s, a[0].Value(), a[1].Value())))
	}}
}

func textFunction(f func(string) string) extension {
	return extension{1, func(_ similarity.Scorer, a []Term) Term { return graph.String(f(a[0].Value())) }}
}

var extensions = map[string]extension{
	"ratio":            ratio(similarity.Scorer.Ratio),
	"partialRatio":     ratio(similarity.Scorer.PartialRatio),
	"bestPartialRatio": ratio(similarity.Scorer.BestPartialRatio),
	"tokenSortRatio":   ratio(similarity.Scorer.TokenSortRatio),
	"tokenSetRatio":    ratio(similarity.Scorer.TokenSetRatio),
	"titleKey":         textFunction(similarity.TitleKey),
	"publisherKey":     textFunction(similarity.PublisherKey),
	"decodeURI":        textFunction(decodeURI),
}

// decodeURI undoes ENCODE_FOR_URI. A text that this cannot have given has a % of its own, and stays as it is.
func decodeURI(text string) string {
	decoded, err := url.PathUnescape(text)
	if err != nil || !utf8.ValidString(decoded) {
		return text
	}
	return decoded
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
	scorer := similarity.Scorer{Done: c.shared().done}
	return func(args []Term) Term {
		if !isText(args[0]) || !isText(args[len(args)-1]) {
			return none
		}
		// A scorer stops when the query ends, but splitting and sorting the words of a long text does not.
		const longText = 1 << 16
		isLong := len(args[0].Value())+len(args[len(args)-1].Value()) > longText
		if isLong {
			args = []Term{args[0].Clone(), args[len(args)-1].Clone()}
		}
		var result Term
		if !c.await(isLong, func() { result = f.call(scorer, args) }) {
			return none
		}
		return result
	}, nil
}
