package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// siteFlags belong to serve and report.
type siteFlags struct {
	Trust string `placeholder:"FILE" help:"The bk commands' settings, for the RVK coverage; by default those of the last bk enrich."`
	archiveFlags
}

func (f siteFlags) site(s *session, flags engineFlags) (*web.Site, error) {
	archive, err := f.archiveWith(s, flags)
	if err != nil {
		return nil, err
	}
	e, _ := archive.Source.(*queries.Engine)
	site := &web.Site{Engine: *e, Zone: archive.Zone, TextIndex: archive.TextIndex, Examples: queries.Bank()}
	if f.Trust != "" {
		opts, err := trustFlags{Config: f.Trust}.options(s)
		site.Trust = &opts
		if err != nil {
			return nil, err
		}
	}
	return site, nil
}

type serveCmd struct {
	Listen       string        `placeholder:"ADDRESS" default:"127.0.0.1:7878" help:"Where to listen; by default 127.0.0.1:7878. Port 0 picks a free one."`
	AllowHost    []string      `placeholder:"NAME" help:"Also answer requests for this host name. Repeatable."`
	AllowService []string      `placeholder:"HOST[:PORT]" help:"Let SERVICE ask this host. Repeatable."`
	AllowUpdate  bool          `help:"Take updates from clients that have the token in $$STEMMA_UPDATE_TOKEN."`
	QueryTimeout time.Duration `placeholder:"DURATION" default:"60s" help:"The time for one request; by default 60s."`
	MaxQueries   int           `placeholder:"N" default:"8" help:"How many run at once and share --memory; by default 8."`
	MaxWait      time.Duration `placeholder:"DURATION" default:"5s" help:"How long another waits for its turn; by default 5s."`
	MaxRequest   int64         `placeholder:"BYTES" default:"4194304" help:"The size of a request; by default 4 MiB."`
	engineFlags
	siteFlags
}

const leastToken = 16

// open opens the store, which may be empty, and for writing if updates are allowed.
func (c *serveCmd) open(s *session) (token string, err error) {
	if c.QueryTimeout <= 0 || c.MaxQueries <= 0 || c.MaxRequest <= 0 {
		return "", usagef("--query-timeout, --max-queries and --max-request must be positive")
	}
	s.mayBeEmpty = true
	if !c.AllowUpdate {
		return "", nil
	}
	token = os.Getenv("STEMMA_UPDATE_TOKEN")
	switch {
	case len(token) < leastToken:
		return "", usagef("--allow-update needs a secret of at least %d characters in $STEMMA_UPDATE_TOKEN", leastToken)
	case len(s.Data)+len(s.Endpoint) > 0 || c.Config != "":
		return "", usagef("--allow-update works on the store of --store alone")
	}
	s.stored, err = graph.Open(s.storeDir(), graph.Options{Write: true, Memory: int64(s.Memory)})
	return token, err
}

func (c *serveCmd) Run(s *session) error {
	token, err := c.open(s)
	if err != nil {
		return err
	}
	site, err := c.site(s, c.engineFlags)
	if err != nil {
		return err
	}
	site.Token, site.ServiceHosts = token, c.AllowService
	site.Limits = web.Limits{
		RequestBytes: c.MaxRequest,
		Time:         c.QueryTimeout,
		Wait:         c.MaxWait,
		Concurrent:   c.MaxQueries,
	}
	listener, err := new(net.ListenConfig).Listen(s.ctx, "tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	site.Hosts = append(c.AllowHost, c.Listen)
	if address, ok := listener.Addr().(*net.TCPAddr); !ok || !address.IP.IsLoopback() {
		s.warn("anyone who can reach %v can read all the data, and nothing is encrypted", listener.Addr())
	}
	// The address is the command's result: with port 0 a script has no other way to it.
	if _, err := fmt.Fprintf(s.out, "http://%v/\n", listener.Addr()); err != nil {
		return errors.Join(err, listener.Close())
	}
	s.tell("that is the workbench, and /sparql below it the endpoint; Ctrl-C stops it")
	server := &http.Server{
		Handler:           site.Handler(),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    int(c.MaxRequest) + 16<<10,
		BaseContext:       func(net.Listener) context.Context { return s.ctx },
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err = <-failed:
	case <-s.ctx.Done():
	}
	// The queries have been cancelled. Those that wait for a client to read are cut off, and the store outlives them all.
	stopping := time.AfterFunc(time.Second, func() { _ = server.Close() })
	defer stopping.Stop()
	err = errors.Join(err, server.Shutdown(context.WithoutCancel(s.ctx)))
	site.Drain()
	return err
}

type reportCmd struct{ siteFlags }

func (c *reportCmd) Run(s *session) error {
	if _, err := s.format("html"); err != nil {
		return err
	}
	if s.Output == "" && output.Width(s.out) > 0 {
		s.Output = "report.html"
	}
	site, err := c.site(s, engineFlags{})
	if err == nil {
		err = s.write(func(w io.Writer) error { return site.Report(s.ctx, w) })
	}
	if err == nil && s.toFile() {
		s.tell("wrote %s", s.Output)
	}
	return err
}
