// Package spark reads and changes a quad table through a Spark Connect server. Package quadtable has the layout, and
// package sparksql writes the statements of queries.
//
// All access to the table's files is the cluster's, so they may lie wherever Spark can read. Texts and paths reach it
// only as values. A request that ends early, by its context or because its reader stops, cancels its jobs.
//
// session.go and execution.go speak the protocol. state.go reads the table, and draft.go and commit.go change it.
package spark

import (
	"context"
	"fmt"
	"iter"
	"path/filepath"
	"regexp"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/sparksql"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Statement is SQL with the values of its markers.
type Statement = sparksql.Statement

// Table is a quad table on a cluster. It may be shared between goroutines.
type Table struct {
	address address
	path    string

	mu        sync.Mutex
	isPinned  bool
	hasWarned bool
	session   *session // nil until it is needed
	state     *state   // nil until it is read in this session
}

var _ sparksql.Cluster = (*Table)(nil)

// hasScheme matches a path such as s3a://bucket/table or file:/table. One letter would be a drive.
var hasScheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]+:/`)

// Open returns the table at a path, on the cluster of a connection string. It sends nothing yet. A relative path starts
// from the working folder of this process, since that of the cluster is unknown.
func Open(connection, path string) (*Table, error) {
	a, err := parseAddress(connection)
	if err != nil {
		return nil, err
	}
	if path == "" {
		return nil, fmt.Errorf("%v needs the path of a quad table", a)
	}
	if !hasScheme.MatchString(path) && !strings.HasPrefix(path, "/") {
		path, err = filepath.Abs(path)
		if err != nil {
			return nil, err
		}
		path = filepath.ToSlash(path)
	}
	return &Table{address: a, path: strings.TrimRight(path, "/")}, nil
}

// String returns the cluster's address, without the token or any other parameter.
func (t *Table) String() string { return t.address.String() }

// Pin keeps the table as it is first read, but for its own changes. Otherwise each query looks for new commits.
func (t *Table) Pin() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.isPinned = true
}

// Close ends the session, with any jobs that still run. A later request begins another.
func (t *Table) Close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.closeSession()
}

func (t *Table) closeSession() error {
	s := t.session
	t.session = nil
	t.state = nil
	if s == nil {
		return nil
	}
	return s.close()
}

// connect returns the session. The caller holds the lock.
func (t *Table) connect(ctx context.Context) (_ *session, err error) {
	if t.session != nil && t.session.isLost.Load() {
		if err := t.closeSession(); err != nil {
			return nil, err
		}
	}
	if t.session == nil {
		t.session, err = openSession(ctx, t.address)
	}
	return t.session, err
}

// Rows implements sparksql.Cluster.
func (t *Table) Rows(ctx context.Context, statement Statement) iter.Seq2[[]string, error] {
	return sequence.Pushed(func(emit func([]string) error) error {
		t.mu.Lock()
		s, err := t.connect(ctx)
		t.mu.Unlock()
		if err != nil {
			return err
		}
		return s.eachRow(ctx, statement, emit)
	})
}

// Quads implements sparksql.Cluster.
func (t *Table) Quads(ctx context.Context) (string, error) {
	current, err := t.current(ctx)
	if err != nil {
		return "", err
	}
	t.warnOfDoubts(ctx, current)
	return current.view, nil
}

// warnOfDoubts warns with each query, or only with the first if the table is pinned, as it is for one command.
func (t *Table) warnOfDoubts(ctx context.Context, s *state) {
	t.mu.Lock()
	isDue := warning.Wanted(ctx) && (!t.isPinned || !t.hasWarned)
	t.hasWarned = t.hasWarned || isDue
	t.mu.Unlock()
	if !isDue {
		return
	}
	for _, doubt := range s.doubts {
		warning.Report(ctx, quadtable.DoubtCause, "%s", doubt)
	}
}

// Tags implements sparksql.Cluster.
func (t *Table) Tags(ctx context.Context) ([]string, error) {
	current, err := t.current(ctx)
	if err != nil {
		return nil, err
	}
	return current.tags.list(), nil
}

// Parts returns the parts that the table has, the oldest first.
func (t *Table) Parts(ctx context.Context) ([]quadtable.Part, error) {
	current, err := t.current(ctx)
	if err != nil {
		return nil, err
	}
	return current.parts, nil
}

// current returns the state that a query is to see.
func (t *Table) current(ctx context.Context) (*state, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.isPinned && t.state != nil && !t.session.isLost.Load() {
		return t.state, nil
	}
	err := t.refresh(ctx)
	if hasClass(err, "INVALID_HANDLE.SESSION") {
		err = t.refresh(ctx) // in a new session: a server ends one that is idle for long
	}
	return t.state, err
}

// refresh reads the state, unless it has the commits that there are. The caller holds the lock.
func (t *Table) refresh(ctx context.Context) error {
	s, err := t.connect(ctx)
	if err != nil {
		return err
	}
	newest, err := folder{s, t.path}.readState(ctx, t.state)
	if err == nil {
		t.state = newest
	}
	return err
}

// forget makes the next query read the commits again.
func (t *Table) forget() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.state = nil
}
