// Package web serves a store over HTTP, as a SPARQL endpoint and a workbench, and writes its report.
package web

import (
	"cmp"
	"context"
	"embed"
	"net"
	"net/http"
	"net/url"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

//go:embed pages static sparql
var files embed.FS

var library = queries.NewLibrary(files)

// Limits bound what requests may take.
type Limits struct {
	RequestBytes int64
	// Time is for one request, and Wait for its turn among those that are Concurrent.
	Time, Wait time.Duration
	Concurrent int
}

// Site is a store as the web sees it. Do not change it once it is in use.
type Site struct {
	// Engine's Memory is shared by all queries. Its Service and LoadFiles are not used.
	Engine    queries.Engine
	Zone      *time.Location
	TextIndex provenance.TextIndex
	Examples  []queries.Named
	// Trust says which mappings the coverage tree counts. The default is that of the last enrichment.
	Trust *enrichment.Options
	Limits
	// Hosts are the names, beside those of loopback, that a request may have in its Host header.
	Hosts []string
	// ServiceHosts are those that SERVICE may ask, each with its port unless that is the default.
	ServiceHosts []string
	// Token, if set, lets a request that has it update the first store.
	Token string

	requests sync.WaitGroup
}

// Drain waits for the requests that are being handled.
func (s *Site) Drain() { s.requests.Wait() }

type server struct {
	*Site
	engine *queries.Engine
	slots  chan struct{}
	busy   atomic.Int64 // nanoseconds of work since memory was last given back
}

func (s *Site) server(concurrent int) *server {
	engine := s.Engine
	engine.Memory = cmp.Or(engine.Memory, graph.DefaultMemory) / int64(concurrent)
	engine.LoadFiles = false
	engine.Service = s.service
	return &server{Site: s, engine: &engine, slots: make(chan struct{}, concurrent)}
}

func (s *server) archive() *provenance.Archive {
	return &provenance.Archive{Source: s.engine, Zone: s.Zone, TextIndex: s.TextIndex}
}

// Handler returns the endpoint, at /sparql, and the workbench.
func (s *Site) Handler() http.Handler {
	srv := s.server(s.Concurrent)
	mux := http.NewServeMux()
	mux.Handle("/sparql", srv.limited(srv.sparql, plainError))
	mux.Handle("/sparql/{$}", srv.limited(srv.sparql, plainError))
	mux.Handle("GET /static/{name}", http.FileServerFS(files))
	for pattern, page := range map[string]handler{
		"/{$}": srv.home, "/query": srv.query, "/search": srv.search, "/entity": srv.entity, "/history": srv.history,
		"/why": srv.why, "/analysis/{name}": srv.analysis,
	} {
		mux.Handle("GET "+pattern, srv.limited(page, pageError))
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		pageError(w, refuse(http.StatusNotFound, "there is no such page"))
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.requests.Add(1)
		defer s.requests.Done()
		h := w.Header()
		h.Set(
			"Content-Security-Policy",
			"default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
		)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		// A page elsewhere can point a name of its own at this address, but cannot send ours.
		host := hostOf(r.Host)
		if host != "localhost" && !net.ParseIP(host).IsLoopback() &&
			!slices.ContainsFunc(s.Hosts, func(h string) bool { return hostOf(h) == host }) {
			plainError(w, refuse(http.StatusForbidden, "the host %.80q is not served here; see --allow-host", host))
			return
		}
		mux.ServeHTTP(w, r)
	})
}

func hostOf(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		address = host
	}
	return strings.ToLower(strings.Trim(address, "[]"))
}

type handler func(http.ResponseWriter, *http.Request) error

// grace is how long a client has, after the time limit, to take the news.
const grace = 2 * time.Second

// limited runs a handler within the limits.
func (s *server) limited(handle handler, fail func(http.ResponseWriter, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// The body is read first, so that a slow client holds no slot.
		p, err := s.parameters(w, r)
		if err == nil {
			err = s.enter(w, r)
		}
		if err != nil {
			fail(w, err)
			return
		}
		defer s.leave(time.Now())
		late := refuse(http.StatusGatewayTimeout, "the query took longer than %v; narrow it, or raise --query-timeout",
			s.Time)
		ctx, cancel := context.WithTimeoutCause(r.Context(), s.Time, late)
		defer cancel()
		// Nor does one that stops reading. Only a test's recorder has no deadlines.
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(s.Time + grace))
		r = r.WithContext(ctx)
		r.Form = p
		if err := handle(w, r); err != nil {
			fail(w, cmp.Or(context.Cause(ctx), err))
		}
	})
}

func (s *server) enter(w http.ResponseWriter, r *http.Request) error {
	select {
	case s.slots <- struct{}{}:
		return nil
	default:
	}
	select {
	case s.slots <- struct{}{}:
		return nil
	case <-r.Context().Done():
	case <-time.After(s.Wait):
	}
	w.Header().Set("Retry-After", "1")
	return refuse(http.StatusServiceUnavailable, "%d queries are running, which is the limit; try again shortly",
		s.Concurrent)
}

// leave frees a slot. After heavy work an idle server gives its memory back, which Go would do only minutes later.
func (s *server) leave(start time.Time) {
	<-s.slots
	if took := time.Since(start); took > 250*time.Millisecond {
		s.busy.Add(int64(took))
	}
	if s.busy.Load() > 0 {
		time.AfterFunc(2*time.Second, func() {
			if len(s.slots) == 0 && s.busy.Swap(0) > 0 {
				debug.FreeOSMemory()
			}
		})
	}
}

func (s *Site) service(address string) (*queries.Endpoint, error) {
	u, err := url.Parse(address)
	if err != nil || !slices.ContainsFunc(s.ServiceHosts, func(h string) bool { return strings.EqualFold(h, u.Host) }) {
		return nil, refuse(http.StatusForbidden,
			"SERVICE may not ask %.100s; the operator can list its host with --allow-service", address)
	}
	endpoint, err := queries.NewEndpoint(address, queries.Credentials{})
	if err != nil {
		return nil, refusal{http.StatusBadRequest, err}
	}
	endpoint.StayOnHost()
	return endpoint, nil
}
