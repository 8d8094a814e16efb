package protocol

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries"
)

// ServiceAmong returns a value for an Engine's Service that lets a query ask only some hosts, each given with its port
// unless that is the default. They get no credentials, and may not redirect elsewhere.
func ServiceAmong(hosts []string) func(address string) (*queries.Endpoint, error) {
	return func(address string) (*queries.Endpoint, error) {
		u, err := url.Parse(address)
		isAsked := func(host string) bool { return strings.EqualFold(host, u.Host) }
		if err != nil || !slices.ContainsFunc(hosts, isAsked) {
			return nil, Refuse(http.StatusForbidden,
				"SERVICE may not ask %.100s; the operator can list its host with --allow-service", address)
		}
		endpoint, err := queries.NewEndpoint(address, queries.Credentials{})
		if err != nil {
			return nil, refusal{http.StatusBadRequest, err}
		}
		endpoint.StayOnHost()
		return endpoint, nil
	}
}
