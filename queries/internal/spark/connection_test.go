package spark_test

import (
	"crypto/tls"
	"encoding/pem"
	"io"
	"net"
	"net/http/httptest"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/stemma-graph/stemma/queries/internal/spark"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

func listen(t *testing.T) (_ net.Listener, port string) {
	t.Helper()
	listener := testenv.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = listener.Close() })
	_, port, err := net.SplitHostPort(listener.Addr().String())
	testenv.Check(t, err)
	return listener, port
}

// refusingServer refuses each request with the headers that it came with, and returns its port.
func refusingServer(t *testing.T, transport credentials.TransportCredentials) string {
	t.Helper()
	listener, port := listen(t)
	refuse := func(_ any, stream grpc.ServerStream) error {
		headers, _ := metadata.FromIncomingContext(stream.Context())
		return status.Errorf(codes.Unauthenticated, "saw %v %v", headers["authorization"], headers["x-team"])
	}
	server := grpc.NewServer(grpc.Creds(transport), grpc.UnknownServiceHandler(refuse))
	go func() { _ = server.Serve(listener) }() // until Stop
	t.Cleanup(server.Stop)
	return port
}

func TestTokenLeavesTheMachineOnlyUnderTLS(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only on Linux does SSL_CERT_FILE name the certificates to trust")
	}
	web := httptest.NewTLSServer(nil) // for its certificate, which is valid for 127.0.0.1
	web.Close()
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: web.Certificate().Raw})
	t.Setenv("SSL_CERT_FILE", testenv.Write(t, t.TempDir(), "roots.pem", certificate))
	t.Setenv("SPARK_CONNECT_AUTHENTICATE_TOKEN", "")
	plain := refusingServer(t, insecure.NewCredentials())
	secure := refusingServer(t, credentials.NewTLS(&tls.Config{Certificates: web.TLS.Certificates}))

	// The message has [token] only where the server has repeated the very token.
	for url, want := range map[string]string{
		"sc://127.0.0.1:" + plain:                                          "saw [] []",
		"sc://localhost:" + plain + "/;token=secret==;x-team=a%3Bb":        "saw [Bearer [token]] [a;b]",
		"sc://127.0.0.1:" + plain + "/;token=secret;use_ssl=false":         "saw [Bearer [token]] []",
		"sc://127.0.0.1:" + plain + "/;token=secret":                       "cannot reach",
		"sc://127.0.0.1:" + secure + "/;token=secret":                      "saw [Bearer [token]] []",
		"sc://127.0.0.1:" + secure + "/;use_ssl=true":                      "refuses access (saw [] [])",
		"sc://127.0.0.1:" + secure:                                         "add /;use_ssl=true",
		"sc://localhost:" + secure + "/;use_ssl=true;token=secret;x-team=": "certificate",
	} {
		_, err := openTable(t, url, "quads").Quads(t.Context())
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s gives %v, want an error with %q and without the token", url, err, want)
		}
	}
}

func TestBadConnectionStringsAreRefused(t *testing.T) {
	for _, url := range []string{
		"sc://", "sc://host:port", "sc://host:99999", "sc://host/table", "sc://host?token=secret",
		"sc://me:secret@host",
		"sc://host/;secret", "sc://host/;token=secret%", "sc://host/;token=secret%0A", "sc://host/;use_ssl=secret",
	} {
		_, err := spark.Open(url, "quads")
		if err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s gives %v, want an error without the token", url, err)
		}
	}
}

func TestClosedPortIsAClearError(t *testing.T) {
	listener, port := listen(t)
	testenv.Check(t, listener.Close())
	_, err := openTable(t, "sc://127.0.0.1:"+port, "quads").Quads(t.Context())
	wantErrorWith(t, err, "cannot reach the Spark cluster at sc://127.0.0.1:"+port)
}

// breakingRelay passes connections on to a server. It breaks the first once that has brought back some bytes.
func breakingRelay(t *testing.T, url string, bytes int64) (relayURL string, hasBroken <-chan struct{}) {
	t.Helper()
	listener, port := listen(t)
	server, parameters, _ := strings.Cut(strings.TrimPrefix(url, "sc://"), "/")
	broken := make(chan struct{})
	var first sync.Once
	relay := func(near net.Conn) {
		defer func() { _ = near.Close() }()
		far, err := new(net.Dialer).DialContext(t.Context(), "tcp", server)
		if err != nil {
			return
		}
		defer func() { _ = far.Close() }()
		go func() { _, _ = io.Copy(far, near) }()
		isFirst := false
		first.Do(func() { isFirst = true })
		if !isFirst {
			_, _ = io.Copy(near, far)
		} else if _, err := io.CopyN(near, far, bytes); err == nil {
			close(broken)
		}
	}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			go relay(near)
		}
	}()
	return "sc://127.0.0.1:" + port + "/" + parameters, broken
}

func TestSparkAnswerOutlastsABrokenConnection(t *testing.T) {
	const rows = 100_000
	url, hasBroken := breakingRelay(t, testenv.Spark(t), 300<<10)
	statement := spark.Statement{SQL: "SELECT string(id) FROM range(0, " + strconv.Itoa(rows) + ", 1, 8)"}
	next := 0
	for row, err := range openTable(t, url, "quads").Rows(t.Context(), statement) {
		testenv.Check(t, err)
		if row[0] != strconv.Itoa(next) {
			t.Fatalf("row %d is %s", next, row[0])
		}
		next++
	}
	select {
	case <-hasBroken:
	default:
		t.Error("the connection did not break")
	}
	if next != rows {
		t.Errorf("got %d rows of %d", next, rows)
	}
}
