package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
)

type serveCmd struct {
	Listen       string   `placeholder:"ADDRESS" default:"127.0.0.1:7878"`
	AllowHost    []string `placeholder:"NAME"`
	AllowOrigin  []string `placeholder:"ORIGIN"`
	AllowService []string `placeholder:"HOST[:PORT]"`
	AllowUpdate  bool
	Review       bool
	QueryTimeout time.Duration `placeholder:"DURATION" default:"60s"`
	MaxQueries   int           `placeholder:"N" default:"8"`
	MaxWait      time.Duration `placeholder:"DURATION" default:"5s"`
	MaxRequest   int64         `placeholder:"BYTES" default:"4194304"`
	reviewerFlags
	session.EngineFlags
	siteFlags
}

func (serveCmd) Describe() command.Help {
	return command.Help{
		Summary: "Serve a SPARQL endpoint and a workbench for the browser.",
		Examples: []string{
			"stemma serve",
			"curl http://127.0.0.1:7878/sparql --data-urlencode 'query=ASK { ?s ?p ?o }'",
		},
		Flags: command.Flags{
			"listen":        "Where to listen; by default 127.0.0.1:7878. Port 0 picks a free one.",
			"allow-host":    "Also answer requests for this host name. Repeatable.",
			"allow-origin":  "Let pages of this site, such as https://example.org, query from a browser. Repeatable.",
			"allow-service": "Let SERVICE ask this host. Repeatable.",
			"allow-update":  "Take updates from clients that have the token in $$STEMMA_UPDATE_TOKEN.",
			"review":        "Let the workbench keep decisions on doubtful pairs in the store.",
			"query-timeout": "The time for one request; by default 60s.",
			"max-queries":   "How many run at once and share --memory; by default 8.",
			"max-wait":      "How long another waits for its turn; by default 5s.",
			"max-request":   "The size of a request; by default 4 MiB.",
		},
	}
}

const leastToken = 16

// open opens the store, which may be empty, and for writing if updates are allowed.
func (c *serveCmd) open(s *session.Session) (token string, err error) {
	if c.QueryTimeout <= 0 || c.MaxQueries <= 0 || c.MaxRequest <= 0 {
		return "", session.Usagef("--query-timeout, --max-queries and --max-request must be positive")
	}
	if c.Review && (len(s.Data)+len(s.Endpoint) > 0 || c.Config != "") {
		return "", session.Usagef("--review keeps decisions in the store of --store, and works on that alone")
	}
	s.Serves = true
	if !c.AllowUpdate {
		return "", nil
	}
	token = os.Getenv("STEMMA_UPDATE_TOKEN")
	switch {
	case len(token) < leastToken:
		return "", session.Usagef("--allow-update needs a secret of at least %d characters in $STEMMA_UPDATE_TOKEN",
			leastToken)
	case len(s.Data)+len(s.Endpoint) > 0 || c.Config != "":
		return "", session.Usagef("--allow-update works on the store of --store alone")
	}
	_, err = s.OpenToWrite()
	return token, err
}

func (c *serveCmd) origins(s *session.Session) (origins protocol.Origins, err error) {
	for _, text := range c.AllowOrigin {
		origin, err := protocol.ParseOrigin(text)
		if err != nil {
			return nil, session.Usagef("--allow-origin: %w", err)
		}
		if origin == protocol.AnyOrigin {
			s.Warn("open to all pages", "any web page, in a browser that can reach this server, can read the data")
		}
		origins = append(origins, origin)
	}
	return origins, nil
}

func (c *serveCmd) Run(s *session.Session, all analysis.List) error {
	s.WarnOfUnusedOutput("stemma report writes the results as one")
	origins, err := c.origins(s)
	if err != nil {
		return err
	}
	token, err := c.open(s)
	if err != nil {
		return err
	}
	site, err := c.site(s, all, c.EngineFlags)
	if err != nil {
		return err
	}
	if site.Reviewing, err = c.reviewing(s, site); err != nil {
		return err
	}
	site.Token = token
	site.Origins = origins
	site.ServiceHosts = c.AllowService
	site.Limits = web.Limits{
		RequestBytes: c.MaxRequest,
		Time:         c.QueryTimeout,
		Wait:         c.MaxWait,
		Concurrent:   c.MaxQueries,
	}
	listener, err := new(net.ListenConfig).Listen(s.Context(), "tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	site.Hosts = append(c.AllowHost, c.Listen)
	if address, ok := listener.Addr().(*net.TCPAddr); !ok || !address.IP.IsLoopback() {
		s.Warn("open address", "anyone who can reach %v can read all the data, and nothing is encrypted",
			listener.Addr())
		if c.Review {
			s.Warn("open review", "they can also decide, as %s", site.Reviewing.Author)
		}
	}
	// The address is the command's result: with port 0 a script has no other way to it.
	s.NeedsWholeOutput()
	if _, err := fmt.Fprintf(s.Out, "http://%v/\n", listener.Addr()); err != nil {
		return errors.Join(err, listener.Close())
	}
	if c.AllowUpdate || c.Review {
		s.Changed() // from here on, as far as this process can tell
	}
	s.Tell("that is the workbench, and /sparql below it the endpoint; Ctrl-C stops it")
	server := &http.Server{
		Handler:           site.Handler(),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    int(c.MaxRequest) + 16<<10,
		BaseContext:       func(net.Listener) context.Context { return s.Context() },
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err = <-failed:
	case <-s.Context().Done():
	}
	// The queries have been cancelled. Those that wait for a client to read are cut off,
	// and the store outlives them all.
	stopping := time.AfterFunc(time.Second, func() { _ = server.Close() })
	defer stopping.Stop()
	err = errors.Join(err, server.Shutdown(context.WithoutCancel(s.Context())))
	site.Drain()
	return err
}
