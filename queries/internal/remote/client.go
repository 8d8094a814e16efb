// Package remote is the client of the SPARQL protocol, and holds all that is known about real servers.
//
// It hands over an answer only when it has all of it. Servers cut answers at a number of rows or at a time-out, often
// with status 200, so rows wait in a temporary file until they are known to be whole (select.go), and a cut answer is
// fetched again in pages (page.go).
//
// A client learns how its server differs from the standard by small queries (probe.go), each when a query first depends
// on it, and rewrites a query only where that server needs it: so that it finds the same strings (spelling.go), or sees
// the same graphs (allgraphs.go). A probe that fails is an error. Credentials go to the endpoint's own host only, and
// appear in no error.
package remote

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-retryablehttp"
	"github.com/icholy/digest"
)

// UserAgent is sent with every request.
const UserAgent = "stemma (SPARQL client for scholarly metadata)"

const (
	maxRedirects = 5
	maxRetries   = 4
	// maxRetryAfter is the longest wait that a server can ask for.
	maxRetryAfter = 2 * time.Minute
	// defaultSilence is how long a server may send nothing.
	defaultSilence = 10 * time.Minute
)

// Credentials are sent to the endpoint's own host only.
type Credentials struct{ User, Password, Token string }

// Client talks to one endpoint. It may be shared between goroutines.
type Client struct {
	// StayOnHost refuses a redirect to another host.
	StayOnHost bool
	// Silence is how long the server may send nothing, and FirstWait the pause before a first retry.
	Silence, FirstWait time.Duration

	url         *url.URL
	credentials Credentials
	http        *http.Client

	wantsChallenge atomic.Bool // the server has refused Basic authentication
	traits         traits
}

// New returns a client. A user and password in the URL count as its credentials.
func New(address string, credentials Credentials) (*Client, error) {
	u, err := url.Parse(strings.TrimSpace(address))
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		// The address is not repeated, because it may hold a password.
		return nil, errors.New("an endpoint must be a URL that starts with http:// or https://")
	}
	if u.User != nil {
		credentials = Credentials{User: u.User.Username()}
		credentials.Password, _ = u.User.Password()
		u.User = nil
	}
	// A redirected POST must stay a POST, and lose its credentials: see send.
	followNone := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	client := &http.Client{CheckRedirect: followNone}
	return &Client{
		Silence:     defaultSilence,
		FirstWait:   250 * time.Millisecond,
		url:         u,
		credentials: credentials,
		http:        client,
	}, nil
}

// String returns the URL, without anything that could be a secret.
func (c *Client) String() string { return c.url.Scheme + "://" + c.url.Host + c.url.EscapedPath() }

// endpointError is an error at an endpoint, with the secrets taken out of its text.
type endpointError struct {
	text  string
	cause error
}

func (e *endpointError) Error() string { return e.text }
func (e *endpointError) Unwrap() error { return e.cause }

// wrap names the endpoint in an error. It leaves nil as it is.
func (c *Client) wrap(err error) error {
	if err == nil {
		return nil
	}
	return &endpointError{text: c.String() + ": " + c.redact(err.Error()), cause: err}
}

// redact takes the secrets out of a text, in each form in which a server might repeat them.
func (c *Client) redact(text string) string {
	own := c.credentials
	var secrets []string
	if own.User != "" {
		basicAuth := base64.StdEncoding.EncodeToString([]byte(own.User + ":" + own.Password))
		secrets = append(secrets, basicAuth)
	}
	secrets = append(secrets, own.Token, own.Password, url.QueryEscape(own.Password), c.url.RawQuery)
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return text
}

// request is a form or a body to post or, without either, a GET.
type request struct {
	form url.Values
	// body is sent instead of a form, with header, and by method if that is not "".
	body   []byte
	header http.Header
	method string

	accept     string
	repeatable bool // it does no harm if it arrives twice
}

// do sends a request, and has read consume a successful response. It sets no limit on the whole, since a large answer
// may take hours, but gives up on a server that falls silent.
func (c *Client) do(ctx context.Context, r request, read func(*http.Response) error) (err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(c.Silence, func() { cancel(fmt.Errorf("the server sent nothing for %v", c.Silence)) })
	defer silence.Stop()
	defer func() {
		if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx)
		}
	}()

	response, err := c.send(ctx, r)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }() // only read
	response.Body = watchedBody{response.Body, func() { silence.Reset(c.Silence) }}
	c.noteProduct(response.Header)
	if err := c.refusal(r, response); err != nil {
		return err
	}
	if err := read(response); err != nil {
		return err
	}
	c.passOnWarnings(ctx, response)
	return nil
}

// watchedBody is the body of a response, which tells of each read.
type watchedBody struct {
	io.ReadCloser
	onRead func()
}

func (w watchedBody) Read(p []byte) (int, error) {
	defer w.onRead()
	return w.ReadCloser.Read(p)
}

// send follows redirects and answers a Digest challenge. Package http would turn a redirected POST into a GET.
func (c *Client) send(ctx context.Context, r request) (*http.Response, error) {
	// Besides the redirects, there may be a refusal of Basic authentication, a challenge, and the answer.
	const maxAttempts = maxRedirects + 3
	target := c.url
	var challenge *digest.Challenge
	for range maxAttempts {
		response, err := c.attempt(ctx, r, target, challenge)
		if err != nil {
			return nil, err
		}
		location, _ := response.Location() // nil if there is none
		isRedirect := response.StatusCode/100 == 3 && location != nil
		mayAuthenticate := challenge == nil && c.credentials.User != "" && c.trusts(target)
		switch {
		case isRedirect && c.StayOnHost && !c.trusts(location):
			return nil, errors.Join(errors.New("it redirects to another host"), response.Body.Close())
		case isRedirect:
			target = location
			target.User = nil
			challenge = nil
			if response.StatusCode == http.StatusSeeOther {
				r = request{accept: r.accept, repeatable: r.repeatable}
			}
		case response.StatusCode == http.StatusUnauthorized && mayAuthenticate:
			// Virtuoso sends its challenge only to a request without credentials.
			challenge, _ = digest.FindChallenge(response.Header)
			triedWithout := c.wantsChallenge.Swap(true)
			if challenge == nil && triedWithout {
				c.wantsChallenge.Store(false)
				return response, nil
			}
		default:
			return response, nil
		}
		_ = response.Body.Close() // not wanted
	}
	return nil, fmt.Errorf("more than %d redirects", maxRedirects)
}

// trusts reports whether u is the endpoint's host and port, or its upgrade to TLS.
func (c *Client) trusts(u *url.URL) bool {
	return strings.EqualFold(u.Host, c.url.Host) && (u.Scheme == c.url.Scheme || u.Scheme == "https")
}

// attempt sends a request to one URL, and again after a pause where that is worth it.
func (c *Client) attempt(
	ctx context.Context, r request, target *url.URL, challenge *digest.Challenge,
) (*http.Response, error) {
	method := http.MethodGet
	body := r.body
	if r.form != nil {
		body = []byte(r.form.Encode())
	}
	if body != nil {
		method = http.MethodPost
	}
	req, err := retryablehttp.NewRequestWithContext(ctx, cmp.Or(r.method, method), target.String(), body)
	if err != nil {
		return nil, err
	}
	maps.Copy(req.Header, r.header)
	req.Header.Set("User-Agent", UserAgent)
	req.Header.Set("Accept", r.accept)
	if r.form != nil {
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	if c.trusts(target) {
		if err := c.authorize(req.Request, challenge); err != nil {
			return nil, err
		}
	}
	retrying := &retryablehttp.Client{
		HTTPClient:   c.http,
		RetryMax:     maxRetries,
		RetryWaitMin: c.FirstWait,
		RetryWaitMax: maxRetryAfter,
		CheckRetry: func(ctx context.Context, response *http.Response, err error) (bool, error) {
			return c.worthRetrying(ctx, r, response, err), nil
		},
		Backoff:      retryablehttp.DefaultBackoff,
		ErrorHandler: retryablehttp.PassthroughErrorHandler,
	}
	response, err := retrying.Do(req)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	return response, err
}

// authorize adds the credentials to a request. challenge may be nil.
func (c *Client) authorize(req *http.Request, challenge *digest.Challenge) error {
	own := c.credentials
	switch {
	case challenge != nil:
		answer, err := digest.Digest(challenge, digest.Options{
			Method:   req.Method,
			URI:      req.URL.RequestURI(),
			Count:    1,
			Username: own.User,
			Password: own.Password,
		})
		if err != nil {
			return err
		}
		req.Header.Set("Authorization", answer.String())
	case own.Token != "":
		req.Header.Set("Authorization", "Bearer "+own.Token)
	case own.User != "" && !c.wantsChallenge.Load():
		req.SetBasicAuth(own.User, own.Password)
	}
	return nil
}

// worthRetrying leaves out status 500, which for SPARQL servers is the fault of the query, and any time-out.
func (c *Client) worthRetrying(ctx context.Context, r request, response *http.Response, err error) bool {
	if failure, ok := errors.AsType[net.Error](err); ok && failure.Timeout() {
		return false
	}
	if err != nil {
		retry, _ := retryablehttp.DefaultRetryPolicy(ctx, nil, err) // its error is the context's, which do reports
		return retry && r.repeatable
	}
	switch response.StatusCode {
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		askedToWait := retryablehttp.DefaultBackoff(0, 0, 0, response) // it reads Retry-After
		return askedToWait <= maxRetryAfter && !c.ranOutOfTime(r, response)
	case http.StatusBadGateway:
		return r.repeatable && !c.ranOutOfTime(r, response)
	}
	return false
}

// Update sends an update. It is sent again after an unclear failure only if it is repeatable.
func (c *Client) Update(ctx context.Context, text string, repeatable bool) error {
	defer updatesSent.Add(1)
	r := request{
		form:       url.Values{"update": {text}},
		accept:     "application/sparql-results+json, */*;q=0.1",
		repeatable: repeatable,
	}
	err := c.do(ctx, r, func(response *http.Response) error {
		if err := refuseWebPage(response); err != nil {
			return err
		}
		_, err := io.Copy(io.Discard, response.Body)
		return err
	})
	return c.wrap(err)
}

// Get fetches the client's URL as a document.
func (c *Client) Get(ctx context.Context, accept string, read func(mediaType string, body io.Reader) error) error {
	err := c.do(ctx, request{accept: accept, repeatable: true}, func(response *http.Response) error {
		mediaType, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
		return read(strings.TrimSpace(mediaType), response.Body)
	})
	return c.wrap(err)
}
