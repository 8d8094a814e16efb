package spark

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
)

// tokenVariable is the environment variable in which Spark's own clients look for a token.
const tokenVariable = "SPARK_CONNECT_AUTHENTICATE_TOKEN" //nolint:gosec // a name, not a token

const (
	defaultPort = "15002"
	// maxMessage is far above Spark's batches, which are as large as their longest row at least.
	maxMessage = 1 << 30
)

// address is a connection string, sc://HOST:PORT/;KEY=VALUE;KEY=VALUE. It is read here, as PySpark reads it, because
// Apache's Go client passes over use_ssl and any value with an equals sign, which tokens often end in.
type address struct {
	host, port string
	useTLS     bool
	user       string
	userAgent  string
	sessionID  string // "" unless a session that exists is to be used
	// headers go with each request. They hold the token.
	headers metadata.MD
}

var (
	headerName  = regexp.MustCompile(`^[0-9A-Za-z_.-]+$`)
	headerValue = regexp.MustCompile(`^[ -~]*$`)
)

// parseAddress reads a connection string. Its errors show none of the values, which may be secret.
func parseAddress(text string) (address, error) {
	const form = "the address of a Spark cluster is sc://HOST:PORT, or sc://HOST:PORT/;token=TOKEN;use_ssl=true"
	server, parameters, _ := strings.Cut(text, ";")
	u, err := url.Parse(server)
	if err != nil || u.Scheme != "sc" || u.Hostname() == "" || u.User != nil ||
		strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return address{}, errors.New(form)
	}
	a := address{host: u.Hostname(), port: cmp.Or(u.Port(), defaultPort), headers: metadata.MD{}}
	if _, err := strconv.ParseUint(a.port, 10, 16); err != nil {
		return address{}, fmt.Errorf("%s is not a port; %s", a.port, form)
	}
	values, err := parseParameters(parameters)
	if err != nil {
		return address{}, fmt.Errorf("%w; %s", err, form)
	}
	take := func(key string) string {
		defer delete(values, key)
		return values[key]
	}
	a.user = cmp.Or(take("user_id"), os.Getenv("SPARK_USER"), os.Getenv("USER"), "stemma")
	a.userAgent = cmp.Or(take("user_agent"), "stemma")
	a.sessionID = take("session_id")
	if err := a.secure(cmp.Or(take("token"), os.Getenv(tokenVariable)), strings.ToLower(take("use_ssl"))); err != nil {
		return address{}, err
	}
	for key, value := range values {
		if !strings.HasPrefix(key, "grpc_") { // settings of other clients' channels
			a.headers.Set(key, value)
		}
	}
	return a, nil
}

func parseParameters(text string) (map[string]string, error) {
	values := map[string]string{}
	for i, parameter := range strings.FieldsFunc(text, func(c rune) bool { return c == ';' }) {
		key, escaped, hasValue := strings.Cut(parameter, "=")
		value, err := url.PathUnescape(escaped)
		isName := key == "user_id" || key == "user_agent"
		if !hasValue || err != nil || !headerName.MatchString(key) || !isName && !headerValue.MatchString(value) {
			return nil, fmt.Errorf("parameter %d is not KEY=VALUE in ASCII, with %%25 for a percent sign", i+1)
		}
		values[key] = value
	}
	return values, nil
}

// secure settles the token and TLS. A token implies TLS, unless it does not leave this machine.
func (a *address) secure(token, useSSL string) error {
	switch {
	case useSSL != "" && useSSL != "true" && useSSL != "false":
		return errors.New("use_ssl must be true or false")
	case !headerValue.MatchString(token):
		return errors.New("the token in " + tokenVariable + " has a line break or a character that is not ASCII")
	}
	a.useTLS = useSSL == "true"
	if token == "" {
		return nil
	}
	a.headers.Set("authorization", "Bearer "+token)
	staysHere := a.host == "localhost" || useSSL == "false" && net.ParseIP(a.host).IsLoopback()
	a.useTLS = a.useTLS || !staysHere
	return nil
}

// String returns the address without its parameters.
func (a address) String() string { return "sc://" + net.JoinHostPort(a.host, a.port) }

// dial returns a channel, which connects with its first request.
func (a address) dial() (*grpc.ClientConn, error) {
	transport := insecure.NewCredentials()
	if a.useTLS {
		transport = credentials.NewTLS(&tls.Config{MinVersion: tls.VersionTLS12})
	}
	return grpc.NewClient("passthrough:///"+net.JoinHostPort(a.host, a.port),
		grpc.WithTransportCredentials(transport),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage)),
		// A server that has vanished is noticed. One that is pinged more often than every five minutes hangs up.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 6 * time.Minute, Timeout: time.Minute}),
	)
}
