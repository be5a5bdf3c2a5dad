package ros2

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/dds/cdr"
)

// Keys in the user data of a service's reader. Only rmw_cyclonedds has the first, and Humble lacks the second.
const serviceIDKey, typeHashKey = "serviceid=", "typehash="

// The values of a request's strictness.
const bestEffort, strict = 1, 2

// Switch is a request of controller_manager_msgs/srv/SwitchController.
type Switch struct {
	Activate, Deactivate []string
	// Strict refuses the whole switch unless each controller exists and is in the opposite state.
	// Without it such controllers are skipped, and the switch still counts as done.
	Strict bool
}

type switchRequest struct {
	call
	activate, deactivate []string
	// The other fields, as 32-bit words. All but the strictness are zero: no activate_asap, and the default timeout.
	// Jazzy has only four words, and ignores the last two.
	options [6]uint32
}

// strictnessWord returns where the strictness is among the options. In Humble two empty, deprecated lists come first.
func strictnessWord(humble bool) int {
	if humble {
		return 2
	}
	return 0
}

func (*switchRequest) TypeName() string {
	return "controller_manager_msgs::srv::dds_::SwitchController_Request_"
}

func (m *switchRequest) Layout(c *cdr.Codec) {
	m.layout(c)
	for _, names := range []*[]string{&m.activate, &m.deactivate} {
		for i := range cdr.Sequence(c, names, 4) {
			c.String(&(*names)[i])
		}
	}
	for i := range m.options {
		cdr.Int32(c, &m.options[i])
	}
}

type switchResponse struct {
	call
	ok bool
}

func (*switchResponse) TypeName() string {
	return "controller_manager_msgs::srv::dds_::SwitchController_Response_"
}

func (m *switchResponse) Layout(c *cdr.Codec) {
	m.layout(c)
	c.Bool(&m.ok)
}

// Switcher calls a controller manager's switch_controller, from one goroutine.
type Switcher struct {
	name   string
	caller *dds.Caller[switchResponse]
	last   call
}

// NewSwitcher returns a client of the service with a global name.
func NewSwitcher(p *dds.Participant, name string) (s *Switcher, err error) {
	requests, responses := serviceTopics(name)
	s = &Switcher{name: name, last: call{client: rand.Uint64()}}
	s.caller, err = dds.NewCaller[switchResponse](p, requests, responses, new(switchRequest))
	return s, err
}

// Call returns the manager's answer. A request may reach it twice, so a strict one may be carried out and yet refused.
func (s *Switcher) Call(ctx context.Context, change Switch) (ok bool, err error) {
	humble, err := s.findServer(ctx)
	if err != nil {
		return false, err
	}
	s.last.number++
	request := &switchRequest{call: s.last, activate: change.Activate, deactivate: change.Deactivate}
	request.options[strictnessWord(humble)] = bestEffort
	if change.Strict {
		request.options[strictnessWord(humble)] = strict
	}
	response, err := s.caller.Call(ctx, request, func(r *switchResponse) bool { return r.call == request.call })
	return response.ok, err
}

// Await waits until the manager can be called.
func (s *Switcher) Await(ctx context.Context) error {
	_, err := s.findServer(ctx)
	return err
}

// findServer waits for the manager, and tells its release. One on other middleware would misread every request.
func (s *Switcher) findServer(ctx context.Context) (humble bool, err error) {
	for {
		servers := s.caller.Servers()
		if i := slices.IndexFunc(servers, func(data string) bool { return strings.Contains(data, serviceIDKey) }); i >= 0 {
			return !strings.Contains(servers[i], typeHashKey), nil
		}
		select {
		case <-time.After(discovery):
		case <-ctx.Done():
			return false, fmt.Errorf("no node offers %s on Cyclone DDS: does the driver run with RMW_IMPLEMENTATION=rmw_cyclonedds_cpp?", s.name)
		}
	}
}

// ServeSwitch offers the service under a global name until the participant closes, as Humble or as Jazzy does.
func ServeSwitch(p *dds.Participant, name string, humble bool, handle func(Switch) (ok bool)) error {
	requests, responses := serviceTopics(name)
	w, err := p.Writer(responses, new(switchResponse), dds.Queued)
	if err != nil {
		return err
	}
	o := dds.ReaderOptions{Delivery: dds.Queued, UserData: serviceIDKey + "0;"}
	if !humble {
		o.UserData += typeHashKey + "RIHS01_" + strings.Repeat("0", 64) + ";"
	}
	return dds.SubscribeFrom(p, requests, o, func(request *switchRequest, _ string) {
		if humble && request.options[0]|request.options[1] != 0 {
			return // Humble would look for names in the deprecated lists, and fail to decode them
		}
		isStrict := request.options[strictnessWord(humble)] == strict
		ok := handle(Switch{Activate: request.activate, Deactivate: request.deactivate, Strict: isStrict})
		_ = w.Write(&switchResponse{request.call, ok}) // the caller asks again
	})
}
