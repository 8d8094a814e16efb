// Package remote is the client of the SPARQL protocol. It hands over an answer
// only when it has all of it.
package remote

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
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

	mu     sync.Mutex
	traits map[string]bool // answers to probes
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
	client := &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return &Client{
		Silence:     defaultSilence,
		FirstWait:   250 * time.Millisecond,
		url:         u,
		credentials: credentials,
		http:        client,
		traits:      map[string]bool{},
	}, nil
}

// String returns the URL, without anything that could be a secret.
func (c *Client) String() string { return c.url.Scheme + "://" + c.url.Host + c.url.EscapedPath() }

// StatusError is a refusal by the server.
type StatusError struct {
	Status int
	Text   string
}

func (e *StatusError) Error() string {
	text := fmt.Sprintf("the server answered %d %s", e.Status, http.StatusText(e.Status))
	if e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden {
		return text + "; check the credentials"
	}
	return strings.TrimSuffix(text+": "+e.Text, ": ")
}

// located is an error at an endpoint, with the secrets taken out of its text.
type located struct {
	text  string
	cause error
}

func (e *located) Error() string { return e.text }
func (e *located) Unwrap() error { return e.cause }

func (c *Client) wrap(err error) error {
	if err == nil {
		return nil
	}
	return &located{c.String() + ": " + c.redact(err.Error()), err}
}

func (c *Client) redact(text string) string {
	k := c.credentials
	secrets := []string{k.Token, k.Password, url.QueryEscape(k.Password), c.url.RawQuery}
	if k.User != "" {
		secrets = append([]string{base64.StdEncoding.EncodeToString([]byte(k.User + ":" + k.Password))}, secrets...)
	}
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return text
}

// request is a form to post or, without one, a GET.
type request struct {
	form       url.Values
	accept     string
	repeatable bool // it does no harm if it arrives twice
}

// do sends a request, and has read consume a successful response.
func (c *Client) do(ctx context.Context, r request, read func(*http.Response) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(c.Silence, func() { cancel(fmt.Errorf("the server sent nothing for %v", c.Silence)) })
	defer watchdog.Stop()
	response, err := c.send(ctx, r)
	if err == nil {
		defer func() { _ = response.Body.Close() }() // only read
		response.Body = watched{response.Body, func() { watchdog.Reset(c.Silence) }}
		if err = c.refusal(response); err == nil {
			err = read(response)
		}
	}
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

type watched struct {
	io.ReadCloser
	alive func()
}

func (w watched) Read(p []byte) (int, error) {
	defer w.alive()
	return w.ReadCloser.Read(p)
}

func (c *Client) refusal(response *http.Response) error {
	if response.StatusCode/100 != 2 {
		body, _ := io.ReadAll(io.LimitReader(response.Body, 64<<10)) // the status is the error
		text, _, _ := strings.Cut(c.redact(string(body)), "SPARQL query:")
		if strings.Contains(response.Header.Get("Content-Type"), "html") {
			text = ""
		}
		if wait := response.Header.Get("Retry-After"); wait != "" {
			text = "retry after " + wait + " " + text
		}
		return &StatusError{response.StatusCode, fmt.Sprintf("%.400s", strings.Join(strings.Fields(text), " "))}
	}
	// Virtuoso sends what it had when its time ran out, with status 200.
	if state := response.Header.Get("X-SQL-State"); state != "" && state != "00000" {
		message, _, _ := strings.Cut(response.Header.Get("X-SQL-Message"), "  Activity")
		return fmt.Errorf(
			"the server stopped early, so its answer is incomplete (%s %s); narrow the query or raise the server's time-out",
			state,
			message,
		)
	}
	return nil
}

func (c *Client) send(ctx context.Context, r request) (*http.Response, error) {
	target := c.url
	var challenge *digest.Challenge
	for range maxRedirects + 3 {
		response, err := c.attempt(ctx, r, target, challenge)
		if err != nil {
			return nil, err
		}
		location, _ := response.Location() // nil if there is none
		switch {
		case response.StatusCode/100 == 3 && location != nil && c.StayOnHost && !c.trusts(location):
			return nil, errors.Join(errors.New("it redirects to another host"), response.Body.Close())
		case response.StatusCode/100 == 3 && location != nil:
			target = location
			location.User = nil
			challenge = nil
			if response.StatusCode == http.StatusSeeOther {
				r.form = nil
			}
		case response.StatusCode == http.StatusUnauthorized && challenge == nil && c.credentials.User != "" && c.trusts(target):
			// Virtuoso sends its challenge only to a request without credentials.
			challenge, _ = digest.FindChallenge(response.Header)
			if asked := c.wantsChallenge.Swap(true); challenge == nil && asked {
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

func (c *Client) attempt(
	ctx context.Context, r request, target *url.URL, challenge *digest.Challenge,
) (*http.Response, error) {
	method := http.MethodPost
	if r.form == nil {
		method = http.MethodGet
	}
	req, err := retryablehttp.NewRequestWithContext(ctx, method, target.String(), []byte(r.form.Encode()))
	if err != nil {
		return nil, err
	}
	req.Header.Set("User-Agent", UserAgent)
	req.Header.Set("Accept", r.accept)
	if r.form != nil {
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	switch k := c.credentials; {
	case !c.trusts(target):
	case challenge != nil:
		answer, err := digest.Digest(challenge,
			digest.Options{Method: method, URI: target.RequestURI(), Count: 1, Username: k.User, Password: k.Password})
		if err != nil {
			return nil, err
		}
		req.Header.Set("Authorization", answer.String())
	case k.Token != "":
		req.Header.Set("Authorization", "Bearer "+k.Token)
	case k.User != "" && !c.wantsChallenge.Load():
		req.SetBasicAuth(k.User, k.Password)
	}
	retrying := &retryablehttp.Client{
		HTTPClient:   c.http,
		RetryMax:     maxRetries,
		RetryWaitMin: c.FirstWait,
		RetryWaitMax: maxRetryAfter,
		CheckRetry:   r.worthRetrying,
		Backoff:      retryablehttp.DefaultBackoff,
		ErrorHandler: retryablehttp.PassthroughErrorHandler,
	}
	response, err := retrying.Do(req)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	return response, err
}

// worthRetrying leaves out status 500, which for SPARQL servers is the fault of the query.
func (r request) worthRetrying(ctx context.Context, response *http.Response, err error) (bool, error) {
	if err != nil {
		retry, _ := retryablehttp.DefaultRetryPolicy(ctx, nil, err) // its error is the context's, which do reports
		return retry && r.repeatable, nil
	}
	switch response.StatusCode {
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		return retryablehttp.DefaultBackoff(0, 0, 0, response) <= maxRetryAfter, nil
	case http.StatusBadGateway, http.StatusGatewayTimeout:
		return r.repeatable, nil
	}
	return false, nil
}

// Update sends an update. It is sent again after an unclear failure only if it is repeatable.
func (c *Client) Update(ctx context.Context, text string, repeatable bool) error {
	return c.wrap(
		c.do(
			ctx,
			request{url.Values{"update": {text}}, "application/sparql-results+json, */*;q=0.1", repeatable},
			func(r *http.Response) error {
				if strings.Contains(r.Header.Get("Content-Type"), "html") && r.Request.Method != http.MethodPost {
					return errors.New("the server led to a web page instead of taking the update")
				}
				_, err := io.Copy(io.Discard, r.Body)
				return err
			},
		),
	)
}

// Get fetches the client's URL as a document.
func (c *Client) Get(ctx context.Context, accept string, read func(mediaType string, body io.Reader) error) error {
	return c.wrap(c.do(ctx, request{accept: accept, repeatable: true}, func(r *http.Response) error {
		mediaType, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";")
		return read(strings.TrimSpace(mediaType), r.Body)
	}))
}
