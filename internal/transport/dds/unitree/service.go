package unitree

import (
	"context"
	"fmt"
	"time"

	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/dds/cdr"
)

// The services, and the calls of each.
const (
	MotionSwitcher         = "motion_switcher"
	CheckMode, ReleaseMode = 1001, 1003

	Sport     = "sport"
	StandDown = 1005
)

type request struct {
	id, api, lease int64
	priority       int32
	noReply        bool
	parameter      string
	binary         []byte
}

func (*request) TypeName() string { return "unitree_api::msg::dds_::Request_" }

func (m *request) Layout(c *cdr.Codec) {
	cdr.Int64(c, &m.id)
	cdr.Int64(c, &m.api)
	cdr.Int64(c, &m.lease)
	cdr.Int32(c, &m.priority)
	c.Bool(&m.noReply)
	c.String(&m.parameter)
	c.Bytes(cdr.Sequence(c, &m.binary, 1))
}

type response struct {
	id, api int64
	code    int32
	data    string
	binary  []byte
}

func (*response) TypeName() string { return "unitree_api::msg::dds_::Response_" }

func (m *response) Layout(c *cdr.Codec) {
	cdr.Int64(c, &m.id)
	cdr.Int64(c, &m.api)
	cdr.Int32(c, &m.code)
	c.String(&m.data)
	c.Bytes(cdr.Sequence(c, &m.binary, 1))
}

func serviceTopics(service string) (requests, responses string) {
	return "rt/api/" + service + "/request", "rt/api/" + service + "/response"
}

// Client calls one of the robot's services, from one goroutine.
type Client struct {
	service string
	caller  *dds.Caller[response]
}

// NewClient returns a client of a service.
func NewClient(p *dds.Participant, service string) (*Client, error) {
	requests, responses := serviceTopics(service)
	caller, err := dds.NewCaller[response](p, requests, responses, new(request))
	return &Client{service, caller}, err
}

// Call makes a call that has no parameters, and returns the answer's JSON.
func (c *Client) Call(ctx context.Context, api int64) (string, error) {
	id := time.Now().UnixNano()
	answer, err := c.caller.Call(ctx, &request{id: id, api: api, parameter: "{}"}, func(r *response) bool { return r.id == id })
	if err == nil && answer.code != 0 {
		err = fmt.Errorf("call %d of %s failed with code %d", api, c.service, answer.code)
	}
	return answer.data, err
}

// Serve plays the robot's part in a service until the participant closes. Code 0 is success.
func Serve(p *dds.Participant, service string, handle func(api int64) (code int32, data string)) error {
	requests, responses := serviceTopics(service)
	w, err := p.Writer(responses, new(response), dds.Queued)
	if err != nil {
		return err
	}
	return dds.Subscribe(p, requests, dds.Queued, func(r *request) {
		code, data := handle(r.api)
		_ = w.Write(&response{id: r.id, api: r.api, code: code, data: data}) // the caller asks again
	})
}
