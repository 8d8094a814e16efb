// Package fetch downloads title records by SRU and mappings from a JSKOS API,
// one request at a time. An answer with less than it announced is an error.
// A diagnostic that comes beside an answer is a warning, and goes to the handler of the context.
package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/hashicorp/go-retryablehttp"
	"github.com/tidwall/gjson"
)

const (
	retries     = 4
	longestWait = time.Minute
	pageTimeout = 5 * time.Minute
	largestPage = 512 << 20
)

// Client asks one service.
type Client struct {
	// PageSize is how many entries it asks for at once.
	PageSize int

	base *url.URL
	http *retryablehttp.Client
}

// New returns a client for the base URL of a service.
func New(address string) (*Client, error) {
	base, err := url.Parse(strings.TrimSpace(address))
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, errors.New("a service must be a URL that starts with http:// or https://")
	}
	retrying := &retryablehttp.Client{
		HTTPClient:   &http.Client{Timeout: pageTimeout},
		RetryMax:     retries,
		RetryWaitMin: 250 * time.Millisecond,
		RetryWaitMax: longestWait,
		Backoff:      retryablehttp.DefaultBackoff,
		ErrorHandler: retryablehttp.PassthroughErrorHandler,
		CheckRetry:   shouldRetry,
	}
	return &Client{PageSize: 500, base: base, http: retrying}, nil
}

// shouldRetry tries again after a passing failure, unless the server asks for a longer wait than a person would bear.
func shouldRetry(ctx context.Context, response *http.Response, err error) (bool, error) {
	passing, _ := retryablehttp.DefaultRetryPolicy(ctx, response, err) // the failure itself is reported
	askedWait := retryablehttp.DefaultBackoff(0, 0, 0, response)
	return passing && askedWait <= longestWait, nil
}

// failed names the service, without anything that could be a secret.
func (c *Client) failed(err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*url.Error](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("%s://%s%s: %w", c.base.Scheme, c.base.Host, c.base.Path, err)
}

// get reads a whole answer, so that one which breaks off can be asked for again.
func (c *Client) get(
	ctx context.Context, address url.URL, parameters url.Values, accept string,
) (body []byte, _ http.Header, err error) {
	all := address.Query()
	maps.Copy(all, parameters)
	// Not every SRU server reads + as a space.
	address.RawQuery = strings.ReplaceAll(all.Encode(), "+", "%20")
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return nil, nil, err
	}
	request.Header.Set("User-Agent", "stemma")
	request.Header.Set("Accept", accept)
	request.SetResponseHandler(func(response *http.Response) (err error) {
		body, err = io.ReadAll(io.LimitReader(response.Body, largestPage))
		return err
	})
	response, err := c.http.Do(request)
	if response != nil {
		defer func() { _ = response.Body.Close() }() // only read
	}
	if err != nil {
		return nil, nil, err
	}
	if response.StatusCode != http.StatusOK {
		message := fmt.Sprintf("the server answered %s: %.300s", response.Status, gjson.GetBytes(body, "message").Str)
		return nil, nil, errors.New(strings.TrimSuffix(message, ": "))
	}
	return body, response.Header, nil
}
