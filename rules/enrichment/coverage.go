package enrichment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/rules"
)

// CoverageOptions says which part of the RVK to show.
type CoverageOptions struct {
	Options
	// Class is the top of the tree; "" takes every known root.
	Class string
	// Depth, if positive, is how many levels to show below it.
	Depth int
	// Expand also shows what is below a class that is OK.
	Expand bool
	// Files, unless it is nil, has the MARC records for the gaps, in place of the loaded ones.
	Files *marc.Files
}

// Status is how a class is mapped.
type Status string

// The statuses.
const (
	Direct    Status = "direct"
	Inherited Status = "inherited"
	Unmapped  Status = "unmapped"
	Unknown   Status = "unknown" // neither loaded nor the source of a mapping
)

// Node is a class in the coverage tree.
type Node struct {
	Notation string `json:"notation"`
	Caption  string `json:"caption"`
	// Depth is the number of its ancestors, up to the root of the RVK.
	Depth    int       `json:"depth"`
	Status   Status    `json:"status"`
	Mappings []Mapping `json:"mappings,omitempty"`
	// OK says that one of them reaches a leaf of the BK.
	OK bool `json:"ok"`
	// Lacking counts the records at or below it that have no BK class and gain none.
	Lacking  int64   `json:"lacking"`
	Children []*Node `json:"children,omitempty"`
}

// String returns the class's line of the tree.
func (n *Node) String() string {
	if n.Status == Unknown {
		return n.Notation + " ???"
	}
	var parts []string
	for _, m := range n.Mappings {
		if text := m.Relation.Sign() + " " + strings.Join(m.To, "+"); !slices.Contains(parts, text) {
			parts = append(parts, text)
		}
	}
	if n.OK {
		parts = append(parts, "ok")
	}
	indent := strings.Repeat(" ", n.Depth)
	note := cmp.Or(strings.Join(parts, " "), n.Caption)
	return strings.TrimRight(fmt.Sprintf("%s%-40s%s", indent, n.Notation, note), " ")
}

// Totals counts all known classes at and below the top of a tree, shown or not.
type Totals struct {
	Direct    int64 `json:"direct"`
	Inherited int64 `json:"inherited"`
	Unmapped  int64 `json:"unmapped"`
}

// Gap is an unmapped class, with the number of records that a mapping for it would give their first BK class.
type Gap struct {
	Notation string `json:"notation"`
	Caption  string `json:"caption"`
	Records  int64  `json:"records"`
	// Own is how many of them have this very class, not one below it.
	Own int64 `json:"own"`
}

// Tree is the coverage of a part of the RVK.
type Tree struct {
	Roots  []*Node `json:"tree"`
	Totals Totals  `json:"totals"`
	// Gaps come with the most records first, and of equals those with the most of their own.
	// They include classes that only records name.
	Gaps []Gap `json:"unmapped"`
}

// All returns the nodes depth first.
func (t *Tree) All() iter.Seq[*Node] {
	return func(yield func(*Node) bool) { walk(t.Roots, yield) }
}

func walk(nodes []*Node, yield func(*Node) bool) bool {
	for _, n := range nodes {
		if !yield(n) || !walk(n.Children, yield) {
			return false
		}
	}
	return true
}

// Coverage shows how far the trusted mappings cover a part of the RVK. It needs no records but for the gaps.
func Coverage(ctx context.Context, env rules.Env, opts CoverageOptions) (*Tree, error) {
	ctx = env.Context(ctx)
	m, err := openModel(ctx, env, opts.Options, needClasses)
	if err != nil {
		return nil, err
	}
	defer m.close()
	top, err := m.from.parseClass(opts.Class)
	if opts.Class != "" && err != nil {
		return nil, err
	}
	c := &treeBuilder{model: m, opts: opts, tree: &Tree{Gaps: []Gap{}}, lacking: map[string]int64{}}
	if err := cmp.Or(c.readCaptions(ctx), c.findGaps(ctx)); err != nil {
		return nil, err
	}
	children := m.scratch.newGrouping()
	for class := range m.from.classes {
		children.add(m.from.parent(class), class)
	}
	c.children = children.table()
	if top == "" {
		c.tree.Roots = c.nodes(c.childrenOf(""), nil, 0, true)
	} else if m.from.has(top) {
		ancestors := m.from.path(top)[1:]
		c.tree.Roots = c.nodes([]string{top}, ancestors, 0, true)
	} else {
		c.tree.Roots = []*Node{{Notation: top, Status: Unknown}}
	}
	return c.tree, m.scratch.failure()
}

// treeBuilder answers one call of Coverage.
type treeBuilder struct {
	*model
	opts     CoverageOptions
	tree     *Tree
	captions *table
	children *table
	lacking  map[string]int64
}

// One of these starts each caption in the table, so that a German one is the greater.
const otherCaption, germanCaption = "0", "1"

func (c *treeBuilder) readCaptions(ctx context.Context) error {
	captions := c.scratch.newGrouping()
	query := "bk-other-captions"
	if c.from.name == notation.RVK {
		query = "bk-captions"
	}
	err := selectRows(ctx, c.env.Source, query, func(row []graph.Term) {
		if class, ok := c.from.classOf(row[0].Value()); ok {
			rank := otherCaption
			if row[1].Lang() == "" || strings.HasPrefix(strings.ToLower(row[1].Lang()), "de") {
				rank = germanCaption
			}
			captions.add(class, rank+strings.Join(strings.Fields(row[1].Value()), " "))
		}
	})
	c.captions = captions.table()
	return err
}

// captionOf returns the greatest of the captions of a class.
func (c *treeBuilder) captionOf(class string) (greatest string) {
	captions, _ := c.captions.get(class)
	for caption := range captions.items {
		greatest = caption[len(germanCaption):]
	}
	return strings.Clone(greatest)
}

func (c *treeBuilder) childrenOf(class string) []string {
	children, _ := c.children.get(class)
	return slices.Collect(list(strings.Clone(string(children))).items)
}

func (c *treeBuilder) hasMapping(class string) bool { return c.bySource.has(class) }

// findGaps counts, for each class, the records at or below it that have no BK class and gain none.
func (c *treeBuilder) findGaps(ctx context.Context) error {
	var classes []string
	own := map[string]int64{}
	err := c.eachRecord(ctx, c.opts.Files, func(r *record) error {
		if len(r.targetFields) > 0 {
			return nil
		}
		classes = classes[:0]
		for _, class := range r.classes {
			classes = append(classes, c.match(class).path...)
		}
		if c.isMapped(r) {
			return nil
		}
		for _, class := range r.classes {
			own[c.match(class).path[0]]++
		}
		slices.Sort(classes)
		for _, class := range slices.Compact(classes) {
			c.lacking[class]++
		}
		return nil
	})
	switch {
	case errors.Is(err, errOutdated):
		c.warn("records left out", "%v", err)
	case err != nil && !errors.Is(err, errNoRecords):
		return err
	}
	isBelow, _ := c.below(c.opts.Class) // Coverage has checked it
	for class, n := range c.lacking {
		if (c.opts.Class == "" || isBelow(class)) && !slices.ContainsFunc(c.from.path(class), c.hasMapping) {
			c.tree.Gaps = append(c.tree.Gaps, Gap{class, c.captionOf(class), n, own[class]})
		}
	}
	sortByClass(c.pair.from, c.tree.Gaps, func(g Gap) string { return g.Notation })
	slices.SortStableFunc(c.tree.Gaps,
		func(a, b Gap) int { return cmp.Or(cmp.Compare(b.Records, a.Records), cmp.Compare(b.Own, a.Own)) })
	return nil
}

// nodes counts some siblings and all below them, and returns those that are shown.
func (c *treeBuilder) nodes(classes, ancestors []string, level int, shown bool) (list []*Node) {
	if shown {
		sortByClass(c.pair.from, classes, func(class string) string { return class })
	}
	for _, class := range classes {
		if level > 0 && slices.Contains(ancestors[len(ancestors)-level:], class) {
			continue // the links run in a circle
		}
		n := &Node{Notation: class, Depth: len(ancestors), Lacking: c.lacking[class]}
		totals := &c.tree.Totals
		switch {
		case c.hasMapping(class):
			n.Status = Direct
			totals.Direct++
		case slices.ContainsFunc(ancestors, c.hasMapping):
			n.Status = Inherited
			totals.Inherited++
		default:
			n.Status = Unmapped
			totals.Unmapped++
		}
		if shown {
			c.describe(n)
		}
		open := shown && (!n.OK || c.opts.Expand) && (c.opts.Depth <= 0 || level < c.opts.Depth)
		n.Children = c.nodes(c.childrenOf(class), append(ancestors, class), level+1, open)
		if shown {
			list = append(list, n)
		}
	}
	return list
}

// describe gives a node its caption and its mappings.
func (c *treeBuilder) describe(n *Node) {
	n.Caption = c.captionOf(n.Notation)
	for _, x := range c.mappingsOf(n.Notation) {
		n.Mappings = append(n.Mappings, x.Mapping)
		n.OK = n.OK || slices.ContainsFunc(x.To, c.to.isLeaf)
	}
}
