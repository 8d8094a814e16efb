package remote

import (
	"net/http"
	"path"
	"slices"
	"strings"
)

// serviceNames are the last steps of the paths at which Fuseki, Oxigraph and RDF4J take quads. The other services of
// the same dataset are beside them.
var serviceNames = []string{"update", "sparql", "statements", "data", "store"}

// siblings returns clients for the services with some names beside that of c, in which "" stands for the dataset
// itself. There are none unless the URL of c ends in one of serviceNames, because a neighbour of any other URL may well
// be another dataset.
func (c *Client) siblings(names ...string) (clients []*Client) {
	dataset, own := path.Split(strings.TrimSuffix(c.url.Path, "/"))
	if !slices.Contains(serviceNames, own) {
		return nil
	}
	for _, name := range names {
		if name != own {
			clients = append(clients, c.at(path.Join(dataset, name)))
		}
	}
	return clients
}

// at returns a client for another path on the same server. It follows no redirect that leaves the server.
func (c *Client) at(urlPath string) *Client {
	u := *c.url
	if urlPath != u.Path {
		u.Path = urlPath
		u.RawPath = ""
	}
	other := &Client{
		StayOnHost:  true,
		Silence:     c.Silence,
		FirstWait:   c.FirstWait,
		url:         &u,
		credentials: c.credentials,
		http:        c.http,
	}
	other.wantsChallenge.Store(c.wantsChallenge.Load())
	return other
}

func ignoreResponse(*http.Response) error { return nil }
