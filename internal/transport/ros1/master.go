package ros1

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"mpcnode/internal/transport/ros1/xmlrpc"
)

const (
	masterPoll     = time.Second     // between checks that the master still knows the node
	maxMasterRetry = 5 * time.Second // between attempts, once the master has been away for long
)

// registration is something that the master must know for as long as the node lives.
type registration struct {
	enter, leave call
	answered     func(value any) // gets the master's answer to enter; may be nil
	// updates, if not nil, is held from the call until answered returns, so that no update overtakes the answer.
	updates *sync.Mutex
}

var errReplaced = errors.New("another node has registered under the same name")

// WaitForMaster returns once the node has been registered for the first time.
func (n *Node) WaitForMaster(ctx context.Context) error {
	select {
	case <-n.contacted:
		return nil
	case <-n.ctx.Done():
		return ErrClosed
	case <-n.shutdown:
		return fmt.Errorf("asked to shut down: %s", n.ShutdownReason())
	case <-ctx.Done():
		return fmt.Errorf("no ROS master at %s: %w", n.config.MasterURI, ctx.Err())
	}
}

// registrar is the state of the goroutine that keeps a node registered.
type registrar struct {
	*Node
	master    *xmlrpc.Client
	announce  func()    // closes contacted
	known     bool      // some master has had the node's registrations
	awaySince time.Time // zero while the master answers
}

func (n *Node) stayRegistered() {
	master, _ := xmlrpc.NewClient(n.ctx, n.config.MasterURI, peerTimeout) // NewNode has checked the URI
	defer master.Close()
	r := registrar{Node: n, master: master, announce: sync.OnceFunc(func() { close(n.contacted) })}
	for {
		err := r.attend()
		if errors.Is(err, errReplaced) {
			n.requestShutdown(err.Error())
		}
		if n.ctx.Err() != nil || n.reason.Load() != nil {
			return
		}
		for _, s := range all(n, n.subscribers) {
			s.masterLost()
		}
		if r.awaySince.IsZero() {
			r.awaySince = time.Now()
			n.log.Warn().Err(err).Str("master", n.config.MasterURI).Msg("waiting for the ROS master")
		}
		if !sleep(n.ctx, min(100*time.Millisecond+time.Since(r.awaySince)/20, maxMasterRetry)) {
			return
		}
	}
}

// attend registers everything, then all that is added, until the master fails or forgets the node.
func (r *registrar) attend() error {
	known, err := r.lookUpSelf()
	if err != nil {
		return err
	}
	if !known || !r.known {
		if err := r.sendArgs(r.master); err != nil {
			return err
		}
	}
	poll := time.NewTicker(masterPoll)
	defer poll.Stop()
	for done := 0; ; {
		for _, entry := range r.registered()[done:] {
			if err := r.enter(entry); err != nil {
				return err
			}
			done++
		}
		r.known = true
		if err := r.confirm(); err != nil {
			return err
		}
		if !r.awaySince.IsZero() {
			r.awaySince = time.Time{}
			r.log.Info().Str("master", r.config.MasterURI).Msg("registered with the ROS master")
		}
		r.announce()
		if err := r.watch(poll.C); err != nil {
			return err
		}
		// A master that closes each connection can restart unseen, and one new entry would hide the loss of the rest.
		if err := r.confirm(); err != nil {
			return err
		}
	}
}

func (r *registrar) confirm() error {
	known, err := r.lookUpSelf()
	if err == nil && !known {
		return errors.New("the master has forgotten this node")
	}
	return err
}

func (r *registrar) enter(entry registration) error {
	if r.reason.Load() != nil { // registering now would evict a successor
		return ErrClosed
	}
	if entry.updates != nil {
		entry.updates.Lock()
		defer entry.updates.Unlock()
	}
	value, err := r.call(r.master, entry.enter)
	if _, refused := errors.AsType[refusal](err); refused {
		r.log.Error().Err(err).Msg("the ROS master refused a registration") // the others may yet work
		return nil
	}
	if err == nil && entry.answered != nil {
		entry.answered(value)
	}
	return err
}

// lookUpSelf reports whether the master knows the node. At first, the name may still belong to a predecessor.
func (r *registrar) lookUpSelf() (bool, error) {
	uri, err := r.call(r.master, call{"lookupNode", []any{r.Name()}})
	if _, unknown := errors.AsType[refusal](err); unknown {
		return false, nil
	}
	if err == nil && r.known && uri != r.uri {
		return false, errReplaced
	}
	return uri == r.uri, err
}

// watch repeats lookUpSelf's call, without garbage, until its answer changes or there is more to register.
func (r *registrar) watch(poll <-chan time.Time) error {
	for {
		select {
		case <-r.ctx.Done():
			return ErrClosed
		case <-r.changed:
			return nil
		case <-poll:
			if same, err := r.master.Unchanged(); !same {
				return err
			}
		}
	}
}

func (n *Node) registered() []registration {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.registrations)
}

// unregister takes the node off the master's lists. The calls name this node's own URI,
// so they leave a successor's entries alone.
func (n *Node) unregister() {
	ctx, cancel := context.WithTimeout(context.Background(), leaveTimeout)
	defer cancel()
	master, _ := xmlrpc.NewClient(ctx, n.config.MasterURI, leaveTimeout) // NewNode has checked the URI
	defer master.Close()
	for _, entry := range n.registered() {
		_, err := n.call(master, entry.leave)
		if _, refused := errors.AsType[refusal](err); err != nil && !refused {
			n.log.Debug().Err(err).Msg("could not unregister from the ROS master")
			return
		}
	}
}
