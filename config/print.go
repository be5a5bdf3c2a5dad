package config

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"

	"go.yaml.in/yaml/v3"
)

// YAML returns the config as it was loaded, as one file that states every key with its comment.
func (c *Config) YAML() ([]byte, error) {
	whole, title := &yaml.Node{Kind: yaml.MappingNode}, ""
	for _, l := range c.layers {
		merge(whole, expand(l.root))
		title = cmp.Or(l.root.HeadComment, title)
	}
	if i := slices.Index(whole.Content, lookUp(whole, "extends")); i > 0 {
		whole.Content = slices.Delete(whole.Content, i-1, i+1)
	}
	lookUp(lookUp(whole, "robot"), "model").SetString(c.Robot.Model) // a path no longer starts from its file
	if locked := lookUp(lookUp(whole, "robot"), "locked"); locked != nil {
		comment := locked.LineComment
		*locked = *c.Robot.Locked.node()
		locked.LineComment = comment
	}

	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(&yaml.Node{Kind: yaml.DocumentNode, HeadComment: title, Content: []*yaml.Node{whole}}); err != nil {
		return nil, err
	}
	return sectionStart.ReplaceAll(text.Bytes(), []byte("$1\n\n#")), nil
}

// sectionStart finds the comment that opens a section, to put back the blank line that encoding drops.
var sectionStart = regexp.MustCompile(`(?m)^([^#\n].*)\n#`)

// expand returns a copy of a tree that has decoded without error, with its aliases written out.
func expand(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	clone := *node
	clone.Anchor, clone.Content = "", make([]*yaml.Node, len(node.Content))
	for i, child := range node.Content {
		clone.Content[i] = expand(child)
	}
	return &clone
}

// merge lays one mapping over another as the decoder does. A key keeps the comment that explains it.
func merge(below, above *yaml.Node) {
	if len(below.Content) == 0 {
		below.Style = above.Style
	}
	for pair := range slices.Chunk(above.Content, 2) {
		switch old := lookUp(below, pair[0].Value); {
		case old == nil:
			below.Content = append(below.Content, pair...)
		case old.Kind == yaml.MappingNode:
			merge(old, pair[1])
			if key := below.Content[slices.Index(below.Content, old)-1]; old.Style&yaml.FlowStyle == 0 {
				key.LineComment, old.LineComment = cmp.Or(key.LineComment, old.LineComment), "" // or it would follow the block
			}
		default:
			comment := old.LineComment
			*old = *pair[1]
			old.LineComment = cmp.Or(old.LineComment, comment)
		}
	}
}
