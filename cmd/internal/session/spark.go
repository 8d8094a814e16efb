package session

import (
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries"
)

// namedEndpoints returns the addresses in all flags.
func (s *Session) namedEndpoints() []string {
	named := slices.Concat(s.Endpoint, s.ProvenanceEndpoint)
	if s.UpdateEndpoint != "" {
		named = append(named, s.UpdateEndpoint)
	}
	return named
}

// openCluster returns the table of --quads on a cluster that a flag names. That is one Endpoint for each
// cluster, so that what is written through it is read through it.
func (s *Session) openCluster(address string, credentials queries.Credentials) (*queries.Endpoint, error) {
	switch {
	case !slices.Contains(s.namedEndpoints(), address):
		return nil, errors.New("a Spark cluster can only be named with --endpoint, not in SERVICE or LOAD")
	case s.Quads == "":
		return nil, errors.New("a Spark cluster needs --quads PATH, the quad table's folder as the cluster sees it")
	}
	server, _, _ := strings.Cut(address, ";")
	key := origin(server)
	if endpoint := s.clusters[key]; endpoint != nil {
		return endpoint, nil
	}
	// The parameters need be given only once. Those for writing come last, and so prevail.
	connection := server
	if credentials.Token != "" {
		connection += ";token=" + url.PathEscape(credentials.Token)
	}
	for _, named := range s.namedEndpoints() {
		other, parameters, _ := strings.Cut(named, ";")
		if origin(other) == key {
			connection += ";" + parameters
		}
	}
	endpoint, err := queries.NewSparkEndpoint(connection, s.Quads)
	if err != nil {
		return nil, err
	}
	if !s.Serves && !s.IsInteractive {
		endpoint.Pin()
	}
	if s.clusters == nil {
		s.clusters = map[string]*queries.Endpoint{}
	}
	s.clusters[key] = endpoint
	return endpoint, nil
}

// closeClusters ends the sessions on all clusters, and with them any job that still runs.
func (s *Session) closeClusters() {
	for _, endpoint := range s.clusters {
		s.tidy(endpoint.Close())
	}
	s.clusters = nil
}

// checkQuadsFlag refuses --quads without a cluster, since the answer would come from other data than the user means.
func (s *Session) checkQuadsFlag() error {
	if s.Quads == "" || slices.ContainsFunc(s.namedEndpoints(), queries.IsSparkURL) {
		return nil
	}
	return Usagef("--quads is for --endpoint sc://HOST:PORT; to read the table without Spark, use --data %s", s.Quads)
}
