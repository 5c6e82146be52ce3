package kinds

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/internal/yamltree"
)

// List is a list of strings that may be written as one string.
type List []string

// UnmarshalYAML implements yaml.Unmarshaler.
func (l *List) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		*l = List{node.Value}
		return nil
	}
	return node.Decode((*[]string)(l))
}

// MarshalYAML implements yaml.Marshaler.
func (l List) MarshalYAML() (any, error) {
	if len(l) == 1 {
		return l[0], nil
	}
	return []string(l), nil
}

// ParseYAML reads one of our own files into a tree without aliases or merge keys, so that no node is
// shared. An empty file is an empty mapping. The file's name is for errors.
func ParseYAML(content, file string) (*yaml.Node, error) {
	if err := yamltree.CheckText(content, file); err != nil {
		return nil, err
	}
	root := &yaml.Node{Kind: yaml.MappingNode}
	for decoder, found := yaml.NewDecoder(strings.NewReader(content)), false; ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			if err := yamltree.CheckExpansion(root, file); err != nil {
				return nil, err
			}
			return flatten(root, file)
		case err != nil:
			return nil, yamltree.SyntaxError(err, content, file)
		case document.Content[0].ShortTag() == "!!null":
		case found:
			return nil, errs.Invalidf("%s:%d: the file may hold only one document; remove the ---", file, document.Line)
		default:
			root, found = document.Content[0], true
		}
	}
}

func flatten(node *yaml.Node, file string) (*yaml.Node, error) {
	if node.Kind == yaml.AliasNode {
		return flatten(node.Alias, file)
	}
	flat := *node
	flat.Anchor, flat.Content = "", make([]*yaml.Node, len(node.Content))
	for i, child := range node.Content {
		var err error
		if flat.Content[i], err = flatten(child, file); err != nil {
			return nil, err
		}
	}
	if flat.Kind == yaml.MappingNode {
		return &flat, merge(&flat, file)
	}
	return &flat, nil
}

// merge replaces the key << by the pairs that the mapping does not have itself.
func merge(mapping *yaml.Node, file string) error {
	var own, sources []*yaml.Node
	lines := map[string]int{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		switch key, value := pair[0], pair[1]; {
		case key.ShortTag() == "!!merge" && value.Kind == yaml.SequenceNode:
			sources = append(sources, value.Content...)
		case key.ShortTag() == "!!merge":
			sources = append(sources, value)
		case key.Kind != yaml.ScalarNode:
			return errs.Invalidf("%s:%d: a key must be plain text; put quotes around a value that starts with { or [", file, key.Line)
		case lines[key.Value] > 0:
			return errs.Invalidf("%s:%d: the key %q was given on line %d already", file, key.Line, key.Value, lines[key.Value])
		default:
			lines[key.Value], own = key.Line, append(own, pair...)
		}
	}
	for _, source := range sources {
		if source.Kind != yaml.MappingNode {
			return errs.Invalidf("%s:%d: << takes a mapping or a list of them", file, source.Line)
		}
		for pair := range slices.Chunk(source.Content, 2) {
			if key := pair[0]; lines[key.Value] == 0 {
				lines[key.Value], own = key.Line, append(own, pair...)
			}
		}
	}
	mapping.Content = own
	return nil
}

// Decode fills a struct from a mapping, and fails on a key that it does not have.
func Decode[T any](node *yaml.Node, file string, into *T) error {
	return cmp.Or(CheckKeys(node, file, reflect.TypeFor[T]()), valueError(node.Decode(into), file))
}

var (
	yamlLine  = regexp.MustCompile(`^(?:yaml: )?line (\d+): `)
	wrongType = regexp.MustCompile(`(?s)^(.*?)cannot unmarshal .* into (.*)`)
)

// expected words a Go type for someone who writes YAML.
func expected(goType string) string {
	switch {
	case goType == "bool":
		return "true or false"
	case goType == "time.Duration":
		return "a duration such as 30s, 10m or 2h"
	case strings.HasPrefix(goType, "int"):
		return "a whole number, without quotes"
	case strings.HasPrefix(goType, "[]"):
		return "a list, with - before each item"
	case goType == "string" || goType == "api.Role" || goType == "file.Layout":
		return "one piece of text; put quotes around it if it starts with [ or {"
	}
	return "a mapping, with lines like key: value"
}

// valueError restates the library's error in decoding a node as file:line.
func valueError(err error, file string) error {
	if err == nil {
		return nil
	}
	message := err.Error()
	if mismatch, ok := errors.AsType[*yaml.TypeError](err); ok && len(mismatch.Errors) > 0 {
		// The library quotes the value, which may be a password.
		message = mismatch.Errors[0]
		if match := wrongType.FindStringSubmatch(message); match != nil {
			message = match[1] + "the value should be " + expected(match[2])
		}
	}
	if match := yamlLine.FindStringSubmatch(message); match != nil {
		return errs.Invalidf("%s:%s: %s", file, match[1], message[len(match[0]):])
	}
	return errs.Invalidf("%s: %s", file, strings.TrimPrefix(message, "yaml: "))
}

// Fields returns the fields of struct types by their YAML keys, with inline structs flattened.
func Fields(types ...reflect.Type) map[string]reflect.StructField {
	fields := map[string]reflect.StructField{}
	for _, t := range types {
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		for field := range t.Fields() {
			if key, options, _ := strings.Cut(field.Tag.Get("yaml"), ","); options == "inline" {
				maps.Copy(fields, Fields(field.Type))
			} else if key != "" && key != "-" {
				fields[key] = field
			}
		}
	}
	return fields
}

// CheckKeys fails on a key, at any depth, that none of the struct types has, and names the nearest.
func CheckKeys(node *yaml.Node, file string, types ...reflect.Type) error {
	if node.Kind == yaml.SequenceNode {
		for _, item := range node.Content {
			if err := CheckKeys(item, file, types...); err != nil {
				return err
			}
		}
	}
	fields := Fields(types...)
	for i := 0; node.Kind == yaml.MappingNode && i+1 < len(node.Content); i += 2 {
		key := node.Content[i]
		field, known := fields[key.Value]
		if !known {
			keys := slices.Sorted(maps.Keys(fields))
			hint := text.Suggest(key.Value, keys)
			if hint == "" {
				hint = "; the keys here are " + strings.Join(keys, ", ")
			}
			return errs.Invalidf("%s:%d: unknown key %q%s", file, key.Line, key.Value, hint)
		}
		if err := checkValue(node.Content[i+1], file, field.Type); err != nil {
			return err
		}
	}
	return nil
}

// checkValue looks for structs in a value of a type.
func checkValue(node *yaml.Node, file string, t reflect.Type) error {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice:
		return checkValue(node, file, t.Elem())
	case reflect.Map:
		for i := 1; i < len(node.Content); i += 2 {
			if err := checkValue(node.Content[i], file, t.Elem()); err != nil {
				return err
			}
		}
	case reflect.Struct:
		if len(Fields(t)) > 0 {
			return CheckKeys(node, file, t)
		}
	}
	return nil
}
