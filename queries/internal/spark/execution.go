package spark

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/google/uuid"
	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"
)

// retryWaits are the pauses before the attempts to take up an answer again after the connection broke.
var retryWaits = []time.Duration{0, time.Second, 3 * time.Second, 6 * time.Second}

// execution is one run of a plan. The server cuts a long answer into several streams, and a stream may break, so the
// answer is whole only when a response says so.
type execution struct {
	*session
	operation    string // as a member of a JSON object
	visit        func(response proto.Message) error
	lastResponse string
	isComplete   bool
}

// execute runs a plan, and visits each response. If it ends early, for whatever reason, it cancels the plan's jobs.
func (s *session) execute(ctx context.Context, plan string, visit func(response proto.Message) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	e := &execution{session: s, operation: `"operationId":` + quote(uuid.NewString()), visit: visit}
	defer func() {
		if !e.isComplete {
			s.tidy(ctx, "Interrupt", e.operation+`,"interruptType":"INTERRUPT_TYPE_OPERATION_ID"`)
		}
		s.tidy(ctx, "ReleaseExecute", e.operation+`,"releaseAll":{}`)
	}()
	err := e.follow(ctx, "ExecutePlan", `"requestOptions":[{"reattachOptions":{"reattachable":true}}],"plan":`+plan)
	for failures := 0; !e.isComplete; {
		if err == nil {
			failures = 0
		} else {
			if !isConnectionFault(err) || failures == len(retryWaits) {
				return err
			}
			if err := pause(ctx, retryWaits[failures]); err != nil {
				return err
			}
			failures++
			s.channel.ResetConnectBackoff()
		}
		after := ""
		if e.lastResponse != "" {
			after = `"lastResponseId":` + quote(e.lastResponse)
		}
		err = e.follow(ctx, "ReattachExecute", after)
	}
	return nil
}

// follow reads one stream of responses to its end.
func (e *execution) follow(ctx context.Context, method, members string) error {
	request, err := e.request(method, strings.TrimSuffix(e.operation+","+members, ","))
	if err != nil {
		return err
	}
	streamCtx, cancel := context.WithCancel(metadata.NewOutgoingContext(ctx, e.address.headers))
	defer cancel()
	stream, err := e.channel.NewStream(streamCtx, &grpc.StreamDesc{ServerStreams: true}, service+method)
	if err != nil {
		return e.explain(ctx, err)
	}
	// After io.EOF, it is the first response that tells what went wrong.
	if err := stream.SendMsg(request); err != nil && !errors.Is(err, io.EOF) {
		return e.explain(ctx, err)
	}
	for {
		response, err := newMessage("ExecutePlanResponse", "{}")
		if err != nil {
			return err
		}
		err = stream.RecvMsg(response)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return e.explain(ctx, err)
		}
		e.lastResponse = field(response, "response_id").String()
		e.isComplete = e.isComplete || field(response, "result_complete").Message().IsValid()
		if err := e.visit(response); err != nil {
			return err
		}
	}
}

func pause(ctx context.Context, wait time.Duration) error {
	select {
	case <-time.After(wait):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
