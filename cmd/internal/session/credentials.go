package session

import (
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries"
)

var notNameCharacter = regexp.MustCompile(`[^A-Z0-9]`)

func credentialsFrom(suffix string) queries.Credentials {
	return queries.Credentials{
		User:     os.Getenv("STEMMA_USER" + suffix),
		Password: os.Getenv("STEMMA_PASSWORD" + suffix),
		Token:    os.Getenv("STEMMA_TOKEN" + suffix),
	}
}

func origin(address string) string {
	u, err := url.Parse(strings.TrimSpace(address))
	if err != nil {
		return ""
	}
	return u.Scheme + "://" + strings.ToLower(u.Host)
}

// OpenEndpoint returns an endpoint with its credentials from the environment. Those
// that name no host are used only if the flags name one server, and only for
// that one: a second server, or one in a SERVICE, must never get them.
func (s *Session) OpenEndpoint(address string) (*queries.Endpoint, error) {
	_, host, _ := strings.Cut(origin(address), "://")
	credentials := credentialsFrom("_" + notNameCharacter.ReplaceAllString(strings.ToUpper(host), "_"))
	named := s.namedEndpoints()
	isElsewhere := func(other string) bool { return origin(other) != origin(address) }
	isOnlyServer := len(named) > 0 && !slices.ContainsFunc(named, isElsewhere)
	if credentials == (queries.Credentials{}) && isOnlyServer {
		credentials = credentialsFrom("")
	}
	if queries.IsSparkURL(address) {
		return s.openCluster(address, credentials)
	}
	return queries.NewEndpoint(address, credentials)
}
