package queries

import (
	"context"

	"github.com/stemma-graph/stemma/queries/internal/remote"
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
type Endpoint struct{ client *remote.Client }

// NewEndpoint returns the endpoint at a URL. It sends nothing yet.
func NewEndpoint(url string, credentials Credentials) (*Endpoint, error) {
	client, err := remote.New(url, remote.Credentials(credentials))
	if err != nil {
		return nil, err
	}
	return &Endpoint{client}, nil
}

// String returns the endpoint's URL, without credentials or parameters.
func (e *Endpoint) String() string { return e.client.String() }

// Update sends an update. Whether it is atomic is up to the server.
func (e *Endpoint) Update(ctx context.Context, u *Update) error {
	u.variables.warn(ctx)
	for _, op := range u.operations {
		warnOfSentSearch(ctx, op.Where)
	}
	return e.client.Update(ctx, u.String(), false)
}

// StayOnHost makes a redirect to another host or port an error. Call it before the endpoint is in use.
func (e *Endpoint) StayOnHost() { e.client.StayOnHost = true }
