// Package web is the workbench and the report. A Site serves the workbench beside the endpoint of package protocol.
//
// It knows no analysis: its caller gives it a Page for each. Every page, and every section of the report, shows the
// warnings that came up while it was made. Data is always escaped, and an IRI in it leads only to its own page here.
package web

import (
	"embed"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/status"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

//go:embed pages static sparql
var files embed.FS

var library = queries.NewLibrary(files)

// Limits bound what requests may take.
type Limits = protocol.Limits

// Site is a store as the web sees it. Do not change it once it is in use.
type Site struct {
	// Engine's Memory is shared by all queries. Its Service and LoadFiles are not used.
	Engine    queries.Engine
	Zone      *time.Location
	TextIndex provenance.TextIndex
	Examples  []queries.Named
	// Pages are those of the analyses, in the order of the navigation and the report.
	Pages []Page
	// Steps are the commands that the home page may suggest.
	Steps []status.NextStep
	Limits
	// Hosts are the names, beside those of loopback, that a request may have in its Host header.
	Hosts []string
	// Origins are the sites whose pages may query the endpoint. The workbench is never open to them.
	Origins protocol.Origins
	// ServiceHosts are those that SERVICE may ask, each with its port unless that is the default.
	ServiceHosts []string
	// Token, if set, lets a request that has it update the first store.
	Token string
	// Reviewing, if set, lets the page of review take decisions.
	Reviewing *Reviewing

	requests sync.WaitGroup
}

// Drain waits for the requests that are being handled.
func (s *Site) Drain() { s.requests.Wait() }

const contentSecurityPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; " +
	"connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// Handler returns the endpoint, at /sparql, and the workbench.
func (s *Site) Handler() http.Handler {
	routes := s.routes()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.requests.Add(1)
		defer s.requests.Done()
		header := w.Header()
		header.Set("Content-Security-Policy", contentSecurityPolicy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		if host := hostOf(r.Host); !s.serves(host) {
			err := protocol.Refuse(http.StatusForbidden, "the host %.80q is not served here; see --allow-host", host)
			protocol.PlainError(w, protocol.NewRequest(r), err)
			return
		}
		routes.ServeHTTP(w, r)
	})
}

func (s *Site) routes() *http.ServeMux {
	b := s.newWorkbench(s.Concurrent)
	limiter := protocol.NewLimiter(s.Limits)
	mux := http.NewServeMux()
	endpoint := s.Origins.Admit(limiter.Limit(b.sparql, protocol.PlainError))
	mux.Handle(protocol.Path, endpoint)
	mux.Handle(protocol.Path+"/{$}", endpoint)
	mux.Handle("GET /static/{name}", http.FileServerFS(files))
	pages := map[string]pageHandler{
		"/{$}":             (*workbench).home,
		"/query":           (*workbench).query,
		"/search":          (*workbench).search,
		"/entity":          (*workbench).entity,
		"/links":           (*workbench).links,
		"/neighbours":      (*workbench).neighbours,
		"/history":         (*workbench).history,
		"/version":         (*workbench).version,
		"/deleted":         (*workbench).deleted,
		"/why":             (*workbench).why,
		"/analysis/{name}": (*workbench).analysis,
	}
	for pattern, page := range pages {
		mux.Handle("GET "+pattern, limiter.Limit(b.inOneState(page), b.showError))
	}
	s.addReviewRoutes(mux, b, limiter)
	// These answer the pages' scripts, in JSON.
	for pattern, answer := range map[string]pageHandler{
		"/vocabulary": (*workbench).vocabulary,
		"/suggest":    (*workbench).suggest,
	} {
		mux.Handle("GET "+pattern, limiter.Limit(b.inOneState(answer), protocol.PlainError))
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		b.showError(w, protocol.NewRequest(r), protocol.Refuse(http.StatusNotFound, "there is no such page"))
	})
	return mux
}

// serves reports whether a request for a host is answered. A page elsewhere can point a name of its own at this
// address, but it cannot make a browser send one of ours.
func (s *Site) serves(host string) bool {
	if host == "localhost" || net.ParseIP(host).IsLoopback() {
		return true
	}
	return slices.ContainsFunc(s.Hosts, func(allowed string) bool { return hostOf(allowed) == host })
}

func hostOf(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		address = host
	}
	return strings.ToLower(strings.Trim(address, "[]"))
}
