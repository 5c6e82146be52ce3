// Package yamltree reads YAML that other tools wrote into a plain tree: scalars stay text, so 1.10 is
// not 1.1, and aliases and merge keys are expanded within limits.
package yamltree

import (
	"slices"

	"gopkg.in/yaml.v3"
)

// Kind is the shape of a node.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Scalar
	List
	Mapping
)

// Node is a value. The zero value is null.
type Node struct {
	Kind     Kind
	Key      string // in its mapping
	Text     string
	Line     int
	Children []Node // of a mapping: one for each key, with its last value at its first place
}

// Index returns the position of a key among the children, or -1.
func (n Node) Index(key string) int {
	if n.Kind != Mapping {
		return -1
	}
	return slices.IndexFunc(n.Children, func(child Node) bool { return child.Key == key })
}

// Get returns the value at a path of keys, which is null if there is none.
func (n Node) Get(path ...string) Node {
	for _, key := range path {
		i := n.Index(key)
		if i < 0 {
			return Node{}
		}
		n = n.Children[i]
	}
	return n
}

// Parse reads the first document of decoded text. The file's name is for errors.
func Parse(text, file string) (Node, error) {
	if err := CheckText(text, file); err != nil {
		return Node{}, err
	}
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		return Node{}, SyntaxError(err, text, file)
	}
	if len(document.Content) == 0 {
		return Node{}, nil
	}
	if err := CheckExpansion(document.Content[0], file); err != nil {
		return Node{}, err
	}
	return expand(document.Content[0]), nil
}

func expand(source *yaml.Node) Node {
	switch {
	case source.Kind == yaml.AliasNode:
		return expand(source.Alias)
	case source.Kind == yaml.MappingNode:
		return expandMapping(source)
	case source.Kind == yaml.SequenceNode:
		list := Node{Kind: List, Line: source.Line}
		for _, item := range source.Content {
			list.Children = append(list.Children, expand(item))
		}
		return list
	case source.ShortTag() == "!!null":
		return Node{Line: source.Line}
	}
	return Node{Kind: Scalar, Text: source.Value, Line: source.Line}
}

func expandMapping(source *yaml.Node) Node {
	mapping, places := Node{Kind: Mapping, Line: source.Line}, map[string]int{}
	set := func(child Node, replace bool) {
		if i, taken := places[child.Key]; !taken {
			places[child.Key], mapping.Children = len(mapping.Children), append(mapping.Children, child)
		} else if replace {
			mapping.Children[i] = child
		}
	}
	for pair := range slices.Chunk(source.Content, 2) {
		value := expand(pair[1])
		if pair[0].ShortTag() != "!!merge" {
			value.Key, value.Line = pair[0].Value, pair[0].Line
			set(value, true)
			continue
		}
		for _, merged := range value.Items() {
			for _, child := range merged.Children {
				set(child, false)
			}
		}
	}
	return mapping
}

// Items returns the items of a list, or else the node alone.
func (n Node) Items() []Node {
	if n.Kind == List {
		return n.Children
	}
	return []Node{n}
}
