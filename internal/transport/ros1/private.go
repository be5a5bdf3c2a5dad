package ros1

import (
	"context"
	"path"
	"strings"
)

// Resolve returns the full, remapped form of a name.
func (n *Node) Resolve(name string) (string, error) { return n.config.Resolve(name) }

// Arg returns a parameter that the command line gave, without asking the master.
func (n *Node) Arg(name string) (value any, given bool) {
	key, _ := n.config.Resolve(name) // a bad name is no argument's
	n.mu.Lock()
	defer n.mu.Unlock()
	value, given = n.args[key]
	return value, given
}

// PrivateParams returns the values below the node's name, by paths such as "arm/speed": those of the command line,
// and the master's if it is there.
func (n *Node) PrivateParams(ctx context.Context) map[string]any {
	leaves := map[string]any{}
	if tree, err := n.Param(ctx, n.Name()); err == nil {
		n.collect(leaves, n.Name(), tree)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for key, value := range n.args {
		n.collect(leaves, key, value)
	}
	return leaves
}

// WatchPrivateParams is [Node.WatchParam] for all that [Node.PrivateParams] returns. It does not tell of deletions.
func (n *Node) WatchPrivateParams(handle func(changed map[string]any)) error {
	return n.WatchParam(n.Name(), func(key string, value any) {
		leaves := map[string]any{}
		n.collect(leaves, key, value)
		handle(leaves)
	})
}

func (n *Node) collect(leaves map[string]any, key string, value any) {
	if tree, ok := value.(map[string]any); ok {
		for name, branch := range tree {
			n.collect(leaves, path.Join(key, name), branch)
		}
	} else if name, private := strings.CutPrefix(key, n.Name()+"/"); private {
		leaves[name] = value
	}
}
