package ros1

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"strconv"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"mpcnode/internal/transport/ros1/xmlrpc"
)

// ErrNoParam means that the master answered, and has no such parameter.
var ErrNoParam = errors.New("the parameter is not set")

// Param returns a parameter: an int, bool, float64, string, []byte, []any or, for a namespace,
// map[string]any. One from the command line is there even while the master is not.
func (n *Node) Param(ctx context.Context, name string) (any, error) {
	key, err := n.config.Resolve(name)
	if err != nil {
		return nil, err
	}
	n.mu.Lock()
	arg, isArg := n.args[key]
	sent := n.argsSent
	n.mu.Unlock()
	if isArg && !sent {
		return arg, nil
	}
	value, err := n.callOnce(ctx, n.config.MasterURI, call{"getParam", []any{key}})
	if err == nil {
		return value, nil
	} else if isArg {
		return arg, nil
	}
	if _, unset := errors.AsType[refusal](err); unset {
		err = ErrNoParam
	}
	return nil, fmt.Errorf("parameter %s: %w", key, err)
}

// ParamOr returns a parameter of a given type, or the fallback if it is not set. An int serves as a
// float64. If the master is away or the type is wrong, the fallback comes with an error.
func ParamOr[T bool | int | float64 | string](ctx context.Context, n *Node, name string, fallback T) (T, error) {
	value, err := n.Param(ctx, name)
	if errors.Is(err, ErrNoParam) {
		return fallback, nil
	} else if err != nil {
		return fallback, err
	}
	if typed, ok := value.(T); ok {
		return typed, nil
	}
	if whole, ok := value.(int); ok {
		if typed, ok := any(float64(whole)).(T); ok {
			return typed, nil
		}
	}
	return fallback, fmt.Errorf("parameter %s must be of type %T, not %.100q", name, fallback, fmt.Sprint(value))
}

// sendArgs sets the command line's parameters on a master that has not had them.
func (n *Node) sendArgs(master *xmlrpc.Client) error {
	n.mu.Lock()
	args := maps.Clone(n.args)
	n.mu.Unlock()
	for key, value := range args {
		_, err := n.call(master, call{"setParam", []any{key, value}})
		if isNetwork(err) {
			return err
		} else if err != nil { // trying again would only keep the node from registering
			n.log.Warn().Err(err).Str("parameter", key).Msg("cannot set a parameter on the ROS master")
		}
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.argsSent = true
	return nil
}

// parseParam types the value of _key:=value as roscpp does, and takes lists as rospy does.
func parseParam(text string) any {
	if whole, err := strconv.ParseInt(text, 10, 32); err == nil {
		return int(whole)
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) {
		return x
	}
	if strings.EqualFold(text, "true") || strings.EqualFold(text, "false") {
		return strings.EqualFold(text, "true")
	}
	var list []any
	if strings.HasPrefix(text, "[") && yaml.Unmarshal([]byte(text), &list) == nil {
		return list
	}
	return text
}

// paramWatcher is told of changes to a parameter or a namespace.
type paramWatcher struct {
	key    string
	mu     sync.Mutex // one call of handle at a time
	handle func(key string, value any)
}

// WatchParam calls handle with a parameter's value whenever the node registers, and whenever a peer
// changes it. The key is the full name of what changed, which may lie within a watched namespace.
// A parameter that is not set has an empty map as its value. The handler should return promptly.
func (n *Node) WatchParam(name string, handle func(key string, value any)) error {
	key, err := n.config.Resolve(name)
	if err != nil {
		return err
	}
	w := &paramWatcher{key: key, handle: handle}
	return add(n, n.watchers, key, w, registration{
		enter:    call{"subscribeParam", []any{n.uri, key}},
		leave:    call{"unsubscribeParam", []any{n.uri, key}},
		answered: func(value any) { handle(key, value) },
		updates:  &w.mu,
	})
}

func (w *paramWatcher) tell(key string, value any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.handle(key, value)
}

func (n *Node) paramChanged(key string, value any) {
	key = path.Clean(key) // the master ends it with a slash
	for _, w := range all(n, n.watchers) {
		if strings.HasPrefix(key+"/", strings.TrimSuffix(w.key, "/")+"/") {
			w.tell(key, value)
		}
	}
}
