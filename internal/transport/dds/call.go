package dds

import (
	"context"
	"fmt"
	"time"

	"mpcnode/internal/transport/dds/cdr"
)

// A request is repeated this often, since the server may have yet to discover the reader of its answers.
const askAgain = 500 * time.Millisecond

// Caller makes calls over a topic of requests and one of answers of type A, one at a time.
// A call may reach its server more than once, so it must be one that can be repeated.
type Caller[A any] struct {
	topic    string
	requests *Writer
	answers  chan A
}

// NewCaller joins both topics. A must hold no slice that its caller needs.
func NewCaller[A any, P interface {
	*A
	cdr.Message
}](p *Participant, requests, answers string, sample cdr.Message) (c *Caller[A], err error) {
	c = &Caller[A]{topic: requests, answers: make(chan A, 16)}
	if c.requests, err = p.Writer(requests, sample, Queued); err != nil {
		return nil, err
	}
	return c, Subscribe(p, answers, Queued, func(answer P) {
		select {
		case c.answers <- *answer:
		default: // they are other callers'
		}
	})
}

// Servers returns the user data of each reader of the requests.
func (c *Caller[A]) Servers() []string { return c.requests.ReaderData() }

// Call sends a request until an answer to it comes, or the context ends.
func (c *Caller[A]) Call(ctx context.Context, request cdr.Message, isAnswer func(*A) bool) (none A, err error) {
	next := time.NewTimer(0)
	defer next.Stop()
	for {
		select {
		case answer := <-c.answers:
			if isAnswer(&answer) {
				return answer, nil
			}
		case <-next.C:
			if next.Reset(askAgain / 50); c.requests.Readers() > 0 && c.requests.Write(request) == nil {
				next.Reset(askAgain)
			}
		case <-ctx.Done():
			return none, fmt.Errorf("no answer on %s: %w", c.topic, ctx.Err())
		}
	}
}
