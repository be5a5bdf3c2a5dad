package ros1

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
)

// answer serves the calls that the master, other nodes and tools make on a node.
func (n *Node) answer(method string, args []any) (any, error) {
	name := at[string](args, 1) // args[0] is the caller
	switch method {
	case "getPid":
		return success(os.Getpid()), nil
	case "getName":
		return success(n.Name()), nil
	case "getUri":
		return success(n.uri), nil
	case "getMasterUri":
		return success(n.config.MasterURI), nil
	case "getPublications":
		return success(rows(all(n, n.publishers), func(p *Publisher) []any { return []any{p.topic, p.kind.Name} })), nil
	case "getSubscriptions":
		return success(rows(all(n, n.subscribers), func(s *Subscriber) []any { return []any{s.topic, s.kind.Name} })), nil
	case "getBusInfo":
		return success(n.busInfo()), nil
	case "getBusStats":
		return success(n.busStats()), nil
	case "requestTopic":
		return n.offerTopic(name, at[[]any](args, 2)), nil
	case "publisherUpdate":
		uris := at[[]any](args, 2)
		if uris == nil {
			return failure(codeError, "publisherUpdate takes a caller, a topic and a list of URIs"), nil
		}
		if s := find(n, n.subscribers, name); s != nil {
			s.update(stringsIn(uris))
		}
		return success(0), nil
	case "paramUpdate":
		if name == "" || len(args) != 3 {
			return failure(codeError, "paramUpdate takes a caller, a key and a value"), nil
		}
		n.paramChanged(name, args[2])
		return success(0), nil
	case "shutdown":
		n.requestShutdown(plain(cmp.Or(name, "requested by "+at[string](args, 0))))
		return success(0), nil
	}
	return nil, fmt.Errorf("no method %.100q", method)
}

func success(value any) []any             { return []any{codeSuccess, "", value} }
func failure(code int, text string) []any { return []any{code, text, 0} }

func (n *Node) offerTopic(topic string, protocols []any) []any {
	if find(n, n.publishers, topic) == nil {
		return failure(codeError, n.Name()+" does not publish "+plain(topic))
	}
	isTCPROS := func(protocol any) bool {
		fields, _ := protocol.([]any)
		return at[string](fields, 0) == "TCPROS"
	}
	if !slices.ContainsFunc(protocols, isTCPROS) {
		return failure(codeFailure, n.Name()+" speaks only TCPROS")
	}
	return success([]any{"TCPROS", n.config.Host, n.port})
}

func (n *Node) busInfo() (info []any) {
	for _, p := range all(n, n.publishers) {
		for _, o := range *p.outlets.Load() {
			info = append(info, []any{o.id, o.peer, "o", "TCPROS", p.topic, true, o.description})
		}
	}
	for _, s := range all(n, n.subscribers) {
		for _, l := range s.links() {
			info = append(info, []any{l.id, l.peer, "i", "TCPROS", s.topic, true, l.description})
		}
	}
	return info
}

// busStats has the shape that the slave API documents. Its counters wrap, as XML-RPC has 32 bits.
func (n *Node) busStats() []any {
	const unknownDrops = -1
	wrap := func(count uint64) int { return int(count & math.MaxInt32) }
	sent := rows(all(n, n.publishers), func(p *Publisher) []any {
		var total uint64
		links := rows(*p.outlets.Load(), func(o *outlet) []any {
			total += o.bytes.Load()
			return []any{o.id, wrap(o.bytes.Load()), wrap(o.messages.Load()), true}
		})
		return []any{p.topic, wrap(total), links}
	})
	received := rows(all(n, n.subscribers), func(s *Subscriber) []any {
		return []any{s.topic, rows(s.links(), func(l *link) []any {
			return []any{l.id, wrap(l.bytes.Load()), unknownDrops, true}
		})}
	})
	return []any{sent, received, []any{}}
}

func rows[T any](items []T, row func(T) []any) (table []any) {
	for _, item := range items {
		table = append(table, row(item))
	}
	return table
}
