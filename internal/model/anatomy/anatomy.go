// Package anatomy works out from a model's shape what its parts are for: which link is an arm's tool, and which are
// a quadruped's trunk and feet. Names only decide between links on the same body, or mark a lone jaw.
package anatomy

import (
	"slices"
	"strings"
	"unicode"

	"mpcnode/robots"
)

// tree is a model's bodies as seen from the root.
type tree struct {
	*robots.Model
	children [][]int // by body, the deepest first
	// By body: the joints of the longest chain that starts with its own, and that chain's length in m from its parent.
	depth  []int
	length []float64
}

func newTree(model *robots.Model) tree {
	n := len(model.Bodies)
	t := tree{model, make([][]int, n), make([]int, n), make([]float64, n)}
	for j, joint := range model.Joints {
		t.children[joint.Parent] = append(t.children[joint.Parent], j+1)
	}
	for body := n - 1; body >= 0; body-- {
		slices.SortStableFunc(t.children[body], func(a, b int) int { return t.depth[b] - t.depth[a] })
		for _, child := range t.children[body] {
			t.depth[body], t.length[body] = max(t.depth[body], t.depth[child]), max(t.length[body], t.length[child])
		}
		if body > 0 {
			t.depth[body]++
			t.length[body] += model.Joints[body-1].Placement.Position.Norm()
		}
	}
	return t
}

// end returns the last body of the longest chain from a body.
func (t tree) end(body int) int {
	for len(t.children[body]) > 0 {
		body = t.children[body][0]
	}
	return body
}

// Root returns the frame of the root link, which need not be the first in the file.
func Root(model *robots.Model) robots.Frame {
	root, _ := model.Frame(model.Bodies[0].Name)
	return root
}

// outermost returns the frame on a body that is furthest from its joint, among those that have the earliest of the
// words in their names, or else among all. Of equals, it is the last.
func outermost(model *robots.Model, body int, words ...string) (best robots.Frame) {
	for _, word := range append(words, "") {
		for _, f := range model.Frames {
			if f.Body == body && (word == "" || says(f.Name, word)) && f.Placement.Position.Norm() >= best.Placement.Position.Norm()-1e-9 {
				best = f
			}
		}
		if best.Name != "" {
			break
		}
	}
	return best
}

// says reports whether a name has one of the words, with no letter before it unless the word starts with a capital there.
func says(name string, words ...string) bool {
	for i := range len(name) {
		if i > 0 && unicode.IsLetter(rune(name[i-1])) && (unicode.IsUpper(rune(name[i-1])) || !unicode.IsUpper(rune(name[i]))) {
			continue
		}
		if slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(strings.ToLower(name[i:]), word) }) {
			return true
		}
	}
	return false
}
