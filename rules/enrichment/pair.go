package enrichment

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/queries"
)

// pair is the scheme whose classes records have, and the one whose classes they gain.
type pair struct {
	from, to *scheme
	// label marks a field as made from one to the other, and labelWords is that as labels are compared.
	label, labelWords string
}

// Pair names the two schemes of a task.
type Pair struct {
	// From and To are their names, in capitals.
	From, To string
	// FromURI and ToURI are "" for a scheme that is described without one.
	FromURI, ToURI string
}

// Pair checks the schemes that o names, and returns them. One that is known only by its URI gets its name from that,
// while a task takes the name that the mappings have for it.
func (o Options) Pair() (Pair, error) {
	p, err := o.pair(nil)
	if err != nil {
		return Pair{}, err
	}
	return Pair{string(p.from.name), string(p.to.name), cmp.Or(p.from.uris...), cmp.Or(p.to.uris...)}, nil
}

// KnowsScheme reports whether a text is the name or a URI of a scheme that is built in or described.
func (o Options) KnowsScheme(text string) bool {
	known, _ := knownSchemes(o.Schemes) // none is known then
	return findScheme(known, text) != nil
}

// ParseClass reads a class of the scheme From as a person types it, or its IRI.
func (o Options) ParseClass(text string) (string, error) {
	p, err := o.pair(nil)
	if err != nil {
		return "", err
	}
	return p.from.parseClass(text)
}

// pair returns the schemes. names has those that the mappings give to schemes, by their bareURI.
func (o Options) pair(names map[string]string) (*pair, error) {
	known, err := knownSchemes(o.Schemes)
	if err != nil {
		return nil, err
	}
	p := new(pair)
	if p.from, err = chooseScheme(known, cmp.Or(o.From, string(notation.RVK)), names); err != nil {
		return nil, err
	}
	if p.to, err = chooseScheme(known, cmp.Or(o.To, string(notation.BK)), names); err != nil {
		return nil, err
	}
	if p.from.name == p.to.name {
		return nil, fmt.Errorf("the classes would go from the %[1]s to the %[1]s; set --from and --to", p.from.name)
	}
	p.label = fmt.Sprintf("coli-conc %s->%s", p.from.name, p.to.name)
	p.labelWords = words(p.label)
	return p, nil
}

var lastWord = regexp.MustCompile(`([A-Za-z0-9]+)[^A-Za-z0-9]*$`)

func chooseScheme(known []*scheme, text string, names map[string]string) (*scheme, error) {
	if s := findScheme(known, text); s != nil {
		return s, nil
	}
	if !isReference(text) {
		return nil, fmt.Errorf("the scheme %q is not known; give rvk, bk, ddc, sdnb or a URI, "+
			"or describe it under schemes in the file of --config", text)
	}
	name := cmp.Or(strings.ReplaceAll(words(names[bareURI(text)]), " ", ""), lastWord.FindStringSubmatch(text)[1])
	s := cmp.Or(findScheme(known, name), newScheme(name))
	s.uris = append(s.uris, text)
	return s, nil
}

// readPair returns the schemes, and looks up the name of one that is known only by its URI.
func readPair(ctx context.Context, source queries.Source, opts Options) (*pair, error) {
	isUnknown := func(text string) bool { return text != "" && !opts.KnowsScheme(text) }
	names := map[string]string{}
	if isUnknown(opts.From) || isUnknown(opts.To) {
		err := selectRows(ctx, source, "bk-scheme-names", func(row []graph.Term) {
			uri := bareURI(row[0].Clone().Value())
			names[uri] = max(names[uri], row[1].Clone().Value())
		})
		if err != nil {
			return nil, err
		}
	}
	return opts.pair(names)
}

// isDefault reports whether the classes go from the RVK to the BK.
func (p *pair) isDefault() bool { return p.from.name == notation.RVK && p.to.name == notation.BK }

func (p *pair) String() string { return fmt.Sprintf("from %s to %s", p.from.name, p.to.name) }

// key names the pair as statistics do.
func (p *pair) key() string { return strings.ToLower(string(p.from.name + "-" + p.to.name)) }

// rule returns the name of the rule that keeps what records gain.
func (p *pair) rule() string {
	if p.isDefault() {
		return Rule
	}
	return Rule + "-" + p.key()
}

// words spells a label as labels are compared.
func words(text string) string {
	isSeparator := func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) }
	return strings.Join(strings.FieldsFunc(strings.ToLower(text), isSeparator), " ")
}

func (p *pair) isLabel(source string) bool { return source == p.label || words(source) == p.labelWords }
