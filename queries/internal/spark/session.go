package spark

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"
)

// settings are those on which the meaning of our statements depends, whatever the cluster's defaults are.
var settings = map[string]string{
	"spark.sql.ansi.enabled":                 "true",
	"spark.sql.session.timeZone":             "UTC",
	"spark.sql.crossJoin.enabled":            "true",
	"spark.sql.files.ignoreCorruptFiles":     "false",
	"spark.sql.files.ignoreMissingFiles":     "false",
	"spark.sql.parser.escapedStringLiterals": "false",
	"spark.sql.analyzer.maxIterations":       "1000",
	"spark.sql.optimizer.maxIterations":      "1000",
	// Under the first, Spark 4.3 binds no values at all. Under the second, ${...} in a value would mean something.
	"spark.sql.legacy.parameterSubstitution.constantsOnly": "false",
	"spark.sql.variable.substitute":                        "false",
	// Listing folders takes a job only if there are very many, and then not a task for each.
	"spark.sql.sources.parallelPartitionDiscovery.threshold":   "300",
	"spark.sql.sources.parallelPartitionDiscovery.parallelism": "200",
}

// cancelTimeout limits a request that only tidies up, and that is made even after Ctrl-C.
const cancelTimeout = 5 * time.Second

// session is one session on a Connect server, with its settings and its views. Goroutines may share it.
type session struct {
	address address
	channel *grpc.ClientConn
	id      string
	// serverID changes if the server forgets the session, and with it the settings and views. It then refuses requests.
	serverID string
	// isLost says that this has happened.
	isLost atomic.Bool
}

func openSession(ctx context.Context, a address) (*session, error) {
	channel, err := a.dial()
	if err != nil {
		return nil, fmt.Errorf("%v: %w", a, err)
	}
	s := &session{address: a, channel: channel, id: a.sessionID}
	if s.id == "" {
		s.id = uuid.NewString()
	}
	var pairs []string
	for key, value := range settings {
		pairs = append(pairs, fmt.Sprintf(`{"key":%s,"value":%s}`, quote(key), quote(value)))
	}
	response, err := s.call(ctx, "Config", `"operation":{"set":{"pairs":[`+strings.Join(pairs, ",")+`]}}`)
	if err != nil {
		return nil, errors.Join(err, channel.Close())
	}
	s.serverID = field(response, "server_side_session_id").String()
	return s, nil
}

// close ends the session's jobs and frees what it holds, unless it was the user's own.
func (s *session) close() error {
	if s.address.sessionID == "" {
		s.tidy(context.Background(), "ReleaseSession", "")
	}
	return s.channel.Close()
}

// request returns the request of a method, with some members of a JSON object beside those that name the session.
func (s *session) request(method, members string) (proto.Message, error) {
	all := fmt.Sprintf(`"sessionId":%s,"userContext":{"userId":%s},"clientType":%s`,
		quote(s.id), quote(s.address.user), quote(s.address.userAgent))
	if s.serverID != "" && method != "ReleaseSession" {
		all += `,"clientObservedServerSideSessionId":` + quote(s.serverID)
	}
	if members != "" {
		all += "," + members
	}
	request, err := newMessage(method+"Request", "{"+all+"}")
	if err != nil {
		return nil, fmt.Errorf("a request cannot be sent to Spark: %w", err)
	}
	return request, nil
}

// call calls a method that has one response.
func (s *session) call(ctx context.Context, method, members string) (proto.Message, error) {
	request, err := s.request(method, members)
	if err != nil {
		return nil, err
	}
	response, err := newMessage(method+"Response", "{}")
	if err != nil {
		return nil, err
	}
	err = s.channel.Invoke(metadata.NewOutgoingContext(ctx, s.address.headers), service+method, request, response)
	return response, s.explain(ctx, err)
}

// tidy calls a method even if ctx has ended. Should that fail, the server tidies up by itself after some minutes.
func (s *session) tidy(ctx context.Context, method, members string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cancelTimeout)
	defer cancel()
	_, _ = s.call(ctx, method, members)
}

// run has the cluster carry out a command.
func (s *session) run(ctx context.Context, c command) error {
	return s.execute(ctx, `{"command":`+string(c)+`}`, func(proto.Message) error { return nil })
}

// checkpoint has the workers keep some rows, and returns their id.
func (s *session) checkpoint(ctx context.Context, rows relation) (id string, err error) {
	err = s.execute(ctx, `{"command":`+string(checkpointCommand(rows))+`}`, func(response proto.Message) error {
		id += field(response, "checkpoint_command_result", "relation", "relation_id").String()
		return nil
	})
	return id, err
}

// newView gives some rows a new name, which is valid after FROM.
func (s *session) newView(ctx context.Context, kind string, rows relation) (name string, err error) {
	name = "stemma_" + kind + "_" + uuid.NewString()[:8]
	return name, s.run(ctx, viewCommand(name, rows))
}

// files returns the files that some rows are read from. It takes no job.
func (s *session) files(ctx context.Context, rows relation) ([]string, error) {
	response, err := s.call(ctx, "AnalyzePlan", `"inputFiles":{"plan":{"root":`+string(rows)+`}}`)
	if err != nil {
		return nil, err
	}
	list := field(response, "input_files", "files").List()
	files := make([]string, list.Len())
	for i := range files {
		files[i] = list.Get(i).String()
	}
	return files, nil
}
