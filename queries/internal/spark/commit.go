package spark

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
)

// ErrOutcomeUnknown is in the error of a commit during which the cluster was lost. It was made whole or not at all.
var ErrOutcomeUnknown = errors.New("the change was made whole or not at all, and it is not known which")

const (
	// jobsAtOnce is how many parts are written, or removed, at the same time.
	jobsAtOnce = 4
	// commitTimeout limits the last steps of a commit, which Ctrl-C does not end.
	commitTimeout = 5 * time.Minute
)

// newPart is a part that a commit is to write.
type newPart struct {
	quadtable.Part
	// predicates are its largest, which get folders of their own.
	predicates []graph.Term
}

// Commit makes all changes, or none. The new parts are written first and do not count until the one small file of the
// commit appears. So a worker, the cluster or this process may die at any moment, and leave at worst folders that
// stemma passes over, and that the next commit to the same graphs removes.
func (d *Draft) Commit(ctx context.Context) error {
	if d.staging.dir == "" {
		return errors.New("this draft was begun only to be read")
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	rewritten, err := d.partsWithDeletions(ctx)
	if err != nil {
		return err
	}
	parts, err := d.planParts(ctx, rewritten)
	if err != nil {
		return err
	}
	commit := quadtable.Commit{Drops: slices.Sorted(maps.Keys(d.dropped))}
	for _, part := range rewritten {
		commit.Drops = append(commit.Drops, part.Name)
	}
	for _, part := range parts {
		if part.Graph != "" && d.IsOfRules {
			part.Basis = quadtable.BasisOf(d.base.parts)
		}
	}
	if len(parts)+len(commit.Drops) == 0 {
		return nil
	}
	defer d.table.forget()
	commit.Parts, err = d.writeParts(ctx, parts, rewritten)
	if err == nil {
		err = d.checkAlone(ctx, commit)
	}
	if err == nil {
		err = ctx.Err()
	}

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commitTimeout)
	defer cancel()
	if err == nil {
		commit.Drops = append(commit.Drops, d.abandonedParts()...)
		err = d.writeCommit(ctx, commit)
	}
	switch {
	case err == nil:
		d.removeParts(ctx, commit.Drops)
	case !errors.Is(err, ErrOutcomeUnknown):
		d.removeParts(ctx, namesOf(commit.Parts))
	}
	return err
}

func namesOf(parts []quadtable.Part) (names []string) {
	for _, part := range parts {
		names = append(names, part.Name)
	}
	return names
}

// partsWithDeletions returns the parts out of which the filters leave a quad.
func (d *Draft) partsWithDeletions(ctx context.Context) (parts []quadtable.Part, err error) {
	if len(d.filters) == 0 {
		return nil, nil
	}
	kept := d.base.quadsOf(func(part quadtable.Part) bool { return !d.dropped[part.Name] })
	statement := Statement{SQL: fmt.Sprintf("SELECT DISTINCT part FROM %s q WHERE NOT (%s)", kept, allOf(d.filters))}
	found := map[string]bool{}
	err = d.base.eachRow(ctx, statement, func(row []string) error {
		found[row[0]] = true
		return nil
	})
	return slices.DeleteFunc(slices.Clone(d.base.parts), func(p quadtable.Part) bool { return !found[p.Name] }), err
}

// ownerColumn is SQL for the graph of a quad if that is derived, as quadtable.IsDerived says.
// For any other quad it is empty.
const ownerColumn = "CASE WHEN g = '<" + vocab.Stemma + "runs>' OR startswith(g, '<" + vocab.Stemma + "rule:') " +
	"THEN g ELSE '' END"

// newQuads returns a query for the quads to write: those that were inserted, and what is left of some parts.
func (d *Draft) newQuads(rewritten []quadtable.Part) string {
	names := namesOf(rewritten)
	rest := d.base.quadsOf(func(part quadtable.Part) bool { return slices.Contains(names, part.Name) })
	selects := []string{"SELECT s, p, o, g FROM " + filtered(rest, d.filters)}
	for _, p := range d.pieces {
		selects = append(selects, "SELECT s, p, o, g FROM "+filtered(p.view, p.filters))
	}
	return "SELECT *, " + ownerColumn + " AS owner FROM (" + strings.Join(selects, " UNION ALL ") + ")"
}

// planParts returns a part for each derived graph among the new quads, and one for all the others.
func (d *Draft) planParts(ctx context.Context, rewritten []quadtable.Part) (parts []*newPart, err error) {
	if len(d.pieces)+len(rewritten) == 0 {
		return nil, nil
	}
	tag := "CASE WHEN startswith(" + endingOfObject + ", '@') THEN substring(" + endingOfObject + ", 2) END"
	statement := Statement{SQL: "SELECT owner, p, " + tag + ", count(*) FROM (SELECT DISTINCT * FROM (" +
		d.newQuads(rewritten) + ")) GROUP BY 1, 2, 3 ORDER BY 1, 4 DESC, 2, 3"}
	err = d.base.eachRow(ctx, statement, func(row []string) error {
		owner, ownerErr := quadtable.Decode(row[0])
		predicate, predicateErr := quadtable.Decode(row[1])
		count, countErr := parseIntegers(row[3:])
		if err := errors.Join(ownerErr, predicateErr, countErr); err != nil {
			return err
		}
		if len(parts) == 0 || parts[len(parts)-1].Graph != owner.Value() {
			parts = append(parts, startPart(owner.Value(), rewritten))
		}
		parts[len(parts)-1].count(predicate, row[2], count[0])
		return nil
	})
	return parts, err
}

// startPart returns an empty part for a derived graph, or for the others if that is "". The latter inherits what is
// known of the sources of the parts that it takes the place of.
func startPart(derivedGraph string, rewritten []quadtable.Part) *newPart {
	_, random, _ := strings.Cut(quadtable.NewName(""), "-")
	part := quadtable.Part{Name: namePrefix(derivedGraph) + random, Origin: quadtable.FromSpark, Graph: derivedGraph}
	if derivedGraph == "" {
		for _, old := range rewritten {
			part.Sources = append(part.Sources, old.Sources...)
		}
	}
	return &newPart{Part: part}
}

// namePrefix returns the start of the name of each part that Spark writes for a derived graph, or for the others.
func namePrefix(derivedGraph string) string {
	if derivedGraph == "" {
		return "update-"
	}
	word, _, _ := strings.Cut(quadtable.NewName(derivedGraph), "-")
	return fmt.Sprintf("%s-%08x", word, crc32.ChecksumIEEE([]byte(derivedGraph)))
}

// count takes in the number of the quads with a predicate and a tag, which may be "". The largest come first.
func (p *newPart) count(predicate graph.Term, tag string, quads int64) {
	p.Quads += quads
	if len(p.predicates) < quadtable.MaxKeys && !slices.Contains(p.predicates, predicate) {
		p.predicates = append(p.predicates, predicate)
	}
	if tag != "" && !slices.Contains(p.Tags, tag) {
		p.Tags = append(p.Tags, tag)
	}
}

// writeParts writes the folders of some parts. It returns the parts even if it fails, so that they can be removed.
func (d *Draft) writeParts(
	ctx context.Context, parts []*newPart, rewritten []quadtable.Part,
) ([]quadtable.Part, error) {
	var (
		written []quadtable.Part
		folders []string
	)
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(jobsAtOnce)
	for _, part := range parts {
		dir := d.base.partPath(part.Name)
		rows := sqlRelation(part.rowsAmong(d.newQuads(rewritten)))
		group.Go(func() error { return d.base.run(groupCtx, writeCommand(rows, "parquet", dir, create, "predicate")) })
		written = append(written, part.Part)
		folders = append(folders, dir)
	}
	if err := group.Wait(); err != nil || len(parts) == 0 {
		return written, err
	}
	extents, err := d.base.measureParts(ctx, folders...)
	for i, part := range written {
		written[i].Files = extents[part.Name].files
		written[i].Bytes = extents[part.Name].bytes
		if err == nil && written[i].Files == 0 {
			err = fmt.Errorf("what the workers wrote is not in %s; it must be one folder for all machines", d.base.path)
		}
	}
	return written, err
}

// rowsAmong returns the part's quads among those of newQuads, with the key of the folder of each.
func (p *newPart) rowsAmong(newQuads string) Statement {
	statement := Statement{Args: map[string]string{"owner": ""}}
	if p.Graph != "" {
		statement.Args["owner"] = quadtable.Encode(graph.IRI(p.Graph))
	}
	var key strings.Builder
	for _, predicate := range p.predicates {
		fmt.Fprintf(&key, " WHEN %s THEN '%s'", bind(statement, quadtable.Encode(predicate)), quadtable.Key(predicate))
	}
	statement.SQL = fmt.Sprintf("SELECT s, p, o, g, CASE p%s ELSE '%s' END AS predicate "+
		"FROM (SELECT DISTINCT s, p, o, g FROM (%s) WHERE owner = :owner)", &key, quadtable.SharedKey, newQuads)
	return statement
}

// checkAlone returns an error if another writer has meanwhile changed what a commit changes. It cannot see one that
// commits in the same few seconds.
func (d *Draft) checkAlone(ctx context.Context, commit quadtable.Commit) error {
	files, err := d.base.listCommits(ctx)
	if err != nil || slices.Equal(files, d.base.commitFiles) {
		return err
	}
	contents, err := d.base.readCommits(ctx)
	if err != nil {
		return err
	}
	known := namesOf(d.base.parts)
	isRival := func(part quadtable.Part) bool { return d.graphs[part.Graph] && !slices.Contains(known, part.Name) }
	isTaken := func(part quadtable.Part) bool {
		// What was derived from data that has been replaced must not outlive it.
		return (part.Graph == "" || slices.Contains(commit.Drops, part.Name)) && contents.IsDropped(part.Name)
	}
	if slices.ContainsFunc(contents.Parts(), isRival) || slices.ContainsFunc(d.base.parts, isTaken) {
		return fmt.Errorf("another writer has changed the table in %s meanwhile; nothing was written, so try again",
			d.base.path)
	}
	return nil
}

// abandonedParts returns the folders that writers of the same derived graphs have left when they died.
func (d *Draft) abandonedParts() (names []string) {
	for name := range d.graphs {
		for _, folder := range d.base.leftOver {
			if strings.HasPrefix(folder, namePrefix(name)) && quadtable.IsPartName(folder) {
				names = append(names, folder)
			}
		}
	}
	return names
}

// writeCommit writes the file of a commit, which Spark renames into place.
func (d *Draft) writeCommit(ctx context.Context, commit quadtable.Commit) error {
	commit.Time = time.Now().UTC()
	content, err := commit.Encode()
	if err != nil {
		return err
	}
	name := quadtable.NewName("spark")
	line := sqlRelation(Statement{SQL: "SELECT :commit AS value", Args: map[string]string{"commit": string(content)}})
	dir := d.base.path + "/" + quadtable.CommitsFolder + "/" + name
	err = d.base.run(ctx, writeCommand(line, "text", dir, create))
	if err == nil {
		return nil
	}
	files, listErr := d.base.listCommits(ctx)
	switch {
	case slices.ContainsFunc(files, func(file string) bool { return strings.Contains(file, "/"+name+"/") }):
		return nil
	case listErr != nil || isConnectionFault(err):
		return fmt.Errorf("%w; %w", err, ErrOutcomeUnknown)
	}
	return err
}

// removeParts removes the files of parts that do not count, which only other readers than stemma would see.
func (d *Draft) removeParts(ctx context.Context, names []string) {
	var group errgroup.Group
	group.SetLimit(jobsAtOnce)
	for _, name := range names {
		group.Go(func() error {
			dir := d.base.partPath(name)
			if err := d.base.empty(ctx, dir); err != nil {
				warning.Report(ctx, "tidying up", "%s does not count, and may be removed: %v", dir, err)
			}
			return nil
		})
	}
	_ = group.Wait() // none returns an error
}
