package queries

import (
	"context"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/remote"
	"github.com/stemma-graph/stemma/queries/internal/sparksql"
)

// Credentials are a user and a password, for Basic or Digest authentication, or
// a bearer token. They go to the endpoint's own host only, and appear in no error.
type Credentials struct{ User, Password, Token string }

// ServerCause is the cause of the warnings that a server of stemma sends with an answer. They go to the handler of the
// context. A query that takes several requests may get the same one with each.
const ServerCause = remote.WarningCause

// Endpoint is a remote SPARQL endpoint. It may be shared between goroutines.
// Query it through an Engine.
//
// An answer is passed on only if it is whole. Past a server's cap on rows it is
// fetched in pages where that is safe; a time-out on the server is an error.
//
// It may also be a quad table on a Spark cluster: see NewSparkEndpoint.
type Endpoint struct {
	// One of the two is set.
	client  *remote.Client
	cluster sparksql.Cluster
}

// NewEndpoint returns the endpoint at a URL. It sends nothing yet.
func NewEndpoint(url string, credentials Credentials) (*Endpoint, error) {
	client, err := remote.New(url, remote.Credentials(credentials))
	if err != nil {
		return nil, err
	}
	return &Endpoint{client: client}, nil
}

// String returns the endpoint's URL, without credentials or parameters.
func (e *Endpoint) String() string {
	if e.IsSpark() {
		return e.cluster.String()
	}
	return e.client.String()
}

// Update sends an update. Whether it is atomic is up to the server. On a quad table it is.
func (e *Endpoint) Update(ctx context.Context, u *Update) error {
	u.variables.warn(ctx)
	if e.IsSpark() {
		return e.updateTable(ctx, u)
	}
	for _, op := range u.operations {
		warnOfSentSearch(ctx, op.Where)
	}
	return e.client.Update(ctx, u.String(), false)
}

// StayOnHost makes a redirect to another host or port an error. Call it before the endpoint is in use.
func (e *Endpoint) StayOnHost() {
	if !e.IsSpark() {
		e.client.StayOnHost = true
	}
}

// HidesNamedGraphs reports whether the server keeps its named graphs out of its default graph.
func (e *Endpoint) HidesNamedGraphs(ctx context.Context) (bool, error) {
	if e.IsSpark() {
		return false, nil
	}
	return e.client.HidesNamedGraphs(ctx)
}

// RewritesZones reports whether the server, which gave back the time in sample, writes every time in UTC. It then does
// so too for a time that was loaded without a zone.
func (e *Endpoint) RewritesZones(ctx context.Context, sample graph.Term) (bool, error) {
	if e.IsSpark() {
		return false, nil
	}
	return e.client.RewritesZones(ctx, sample)
}

// SearchUpdates visits, perhaps repeatedly, at least the update queries of OCDM snapshots that have one of the objects.
// It uses the server's text index: "virtuoso", "blazegraph", "fuseki", "qlever", "graphdb:" and the name of a
// connector, or "" for the one that it is found to have. If no index is sure to find all, complete is false.
func (e *Endpoint) SearchUpdates(
	ctx context.Context, index string, objects []graph.Term, visit func(text string) error,
) (complete bool, err error) {
	if e.IsSpark() {
		return false, nil
	}
	return e.client.SearchUpdates(ctx, index, objects, visit)
}

// NamesDefaultGraph reports whether a server shows the statements that have no graph under this name.
func NamesDefaultGraph(name graph.Term) bool { return remote.NamesDefaultGraph(name) }

// MayBeRespelling reports whether a server could give a term back as given, if it was loaded as written. Servers keep
// the values of numbers and times instead of their texts, some with less precision.
func MayBeRespelling(given, written graph.Term) bool { return remote.MayBeRespelling(given, written) }

// Served is a Source that may be a single endpoint, which can then be asked about itself.
type Served interface {
	// OnlyEndpoint returns the endpoint if the Source shows just what that has, and else nil.
	OnlyEndpoint() *Endpoint
}

// OnlyEndpoint implements Served.
func (e *Engine) OnlyEndpoint() *Endpoint {
	if len(e.Stores) > 0 || len(e.Endpoints) != 1 || e.View != nil {
		return nil
	}
	return e.Endpoints[0]
}
