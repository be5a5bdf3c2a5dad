package ros1

import (
	"context"
	"fmt"
	"strings"
	"unicode"

	"mpcnode/internal/transport/ros1/xmlrpc"
)

// The codes that begin every answer of ROS's XML-RPC interfaces.
const (
	codeError   = -1
	codeFailure = 0
	codeSuccess = 1
)

// call is a method of the master or of a node, with the arguments that follow the caller's name.
type call struct {
	method string
	args   []any
}

// refusal is an answer whose code is not success.
type refusal string

func (r refusal) Error() string { return string(r) }

// call makes a call, and returns the value in its answer [code, text, value].
func (n *Node) call(client *xmlrpc.Client, c call) (any, error) {
	result, err := client.Call(c.method, append([]any{n.Name()}, c.args...)...)
	answer, _ := result.([]any)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", c.method, err)
	case len(answer) != 3:
		return nil, fmt.Errorf("%s: the answer is not [code, text, value]", c.method)
	case at[int](answer, 0) != codeSuccess:
		return nil, refusal(fmt.Sprintf("%s: %.500s", c.method, at[string](answer, 1)))
	}
	return answer[2], nil
}

// callOnce makes a call on a connection of its own.
func (n *Node) callOnce(ctx context.Context, uri string, c call) (any, error) {
	client, err := xmlrpc.NewClient(ctx, uri, peerTimeout)
	if err != nil {
		return nil, err
	}
	defer client.Close()
	return n.call(client, c)
}

// at returns values[i], or the zero value if that is missing or of another type.
func at[T any](values []any, i int) (v T) {
	if i < len(values) {
		v, _ = values[i].(T)
	}
	return v
}

// stringsIn returns the strings in an array.
func stringsIn(array any) (texts []string) {
	values, _ := array.([]any)
	for _, v := range values {
		if text, ok := v.(string); ok {
			texts = append(texts, text)
		}
	}
	return texts
}

// plain makes a peer's text short and printable.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, text[:min(len(text), 256)])
}
