package ros2

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/dds/cdr"
)

// call is what rmw_cyclonedds puts before each half of a service. Other middleware does otherwise.
type call struct{ client, number uint64 }

func (id *call) layout(c *cdr.Codec) {
	cdr.Int64(c, &id.client)
	cdr.Int64(c, &id.number)
}

type triggerRequest struct {
	call
	unused uint8 // IDL has no empty structure
}

func (*triggerRequest) TypeName() string { return "std_srvs::srv::dds_::Trigger_Request_" }

func (m *triggerRequest) Layout(c *cdr.Codec) {
	m.layout(c)
	c.Uint8(&m.unused)
}

type triggerResponse struct {
	call
	success bool
	message string
}

func (*triggerResponse) TypeName() string { return "std_srvs::srv::dds_::Trigger_Response_" }

func (m *triggerResponse) Layout(c *cdr.Codec) {
	m.layout(c)
	c.Bool(&m.success)
	c.String(&m.message)
}

func serviceTopics(name string) (requests, responses string) {
	return "rq" + name + "Request", "rr" + name + "Reply"
}

// A new client's request can come before its reader is known, so the answer waits this long.
const discovery = 50 * time.Millisecond

// Serve offers a std_srvs/srv/Trigger under a global name until the participant closes.
func Serve(p *dds.Participant, name string, handle func() (success bool, message string)) error {
	requests, responses := serviceTopics(name)
	w, err := p.Writer(responses, new(triggerResponse), dds.Queued)
	if err != nil {
		return err
	}
	var last triggerResponse
	return dds.Subscribe(p, requests, dds.Queued, func(request *triggerRequest) {
		if last.call != request.call {
			last.call = request.call
			last.success, last.message = handle()
			time.Sleep(discovery)
		}
		_ = w.Write(&last) // the caller times out
	})
}

// Trigger calls a std_srvs/srv/Trigger, from one goroutine.
type Trigger struct {
	name    string
	caller  *dds.Caller[triggerResponse]
	request triggerRequest
}

// NewTrigger returns a client of the service with a global name.
func NewTrigger(p *dds.Participant, name string) (t *Trigger, err error) {
	requests, responses := serviceTopics(name)
	t = &Trigger{name: name, request: triggerRequest{call: call{client: rand.Uint64()}}}
	t.caller, err = dds.NewCaller[triggerResponse](p, requests, responses, &t.request)
	return t, err
}

// Call returns an error unless the service answers with success.
func (t *Trigger) Call(ctx context.Context) error {
	t.request.number++
	response, err := t.caller.Call(ctx, &t.request, func(r *triggerResponse) bool { return r.call == t.request.call })
	if err == nil && !response.success {
		err = fmt.Errorf("%s failed: %.200q", t.name, response.message)
	}
	return err
}
