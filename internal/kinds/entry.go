package kinds

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndrepo"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/views"
)

func roleNames() []string {
	return []string{string(api.ReadOnly), string(api.WriteOnly), string(api.BaselineOnly)}
}

// Restrict applies the entry's pins, role and optional mark to its repository.
func (e Entry) Restrict(repo api.Repository) (api.Repository, error) {
	if e.Cited {
		repo = bndrepo.Declared(repo, e.Where)
	}
	repo, err := e.Pins.Apply(repo)
	if err != nil {
		return nil, err
	}
	switch e.Role {
	case "":
	case api.ReadOnly:
		repo = views.ReadOnly(repo)
	case api.WriteOnly:
		repo = views.WriteOnly(repo)
	case api.BaselineOnly:
		repo = views.BaselineOnly(repo)
	default:
		return nil, errs.Invalidf("%q is not a role (%s)%s", e.Role, text.Some(roleNames(), 3), text.Suggest(string(e.Role), roleNames()))
	}
	if e.Optional {
		repo = views.Optional(repo)
	}
	return repo, nil
}

// Pins maps names or coordinates to versions.
type Pins map[string]string

// Apply holds a repository to the pins.
func (pins Pins) Apply(repo api.Repository) (api.Repository, error) {
	var searches []search.Search
	for _, name := range slices.Sorted(maps.Keys(pins)) {
		s, err := search.Parse(name)
		if err == nil {
			s, err = s.WithVersion(pins[name])
		}
		if err != nil {
			return nil, fmt.Errorf("the pin of %s: %w", name, err)
		}
		searches = append(searches, s)
	}
	return views.Pin(repo, searches...)
}

// unusable stands in for settings that could not be read, so that only their own repository fails.
type unusable struct {
	partial Settings
	err     error
}

func (s *unusable) Open(Env) (api.Repository, error) { return nil, s.err }

func (s *unusable) Uses() []string {
	if composite, ok := s.partial.(Composite); ok {
		return composite.Uses()
	}
	return nil
}

// DecodeEntry reads one item of the list of repositories, from [ParseYAML], and expands its variables.
// The file's name is for errors.
//
// A fault in the value of a kind's own key, such as an unset variable, is reported when the entry is
// opened. Any other is reported here: without the entry's place in the workspace, no answer is safe.
func DecodeEntry(node *yaml.Node, file string) (Entry, error) {
	entry := Entry{Where: fmt.Sprintf("%s:%d", file, node.Line)}
	var deferred error
	for i := 0; node.Kind == yaml.MappingNode && i+1 < len(node.Content); i += 2 {
		key := node.Content[i].Value
		_, common := Fields(reflect.TypeFor[Entry]())[key]
		err := ExpandEnvironment(node.Content[i+1], file)
		if err != nil && (common || key == "of") {
			return entry, err
		}
		deferred = cmp.Or(deferred, err)
	}
	if err := valueError(node.Decode(&entry), file); err != nil {
		return entry, err
	}
	if entry.Name == "" || entry.Kind == "" {
		known := []reflect.Type{reflect.TypeFor[Entry]()}
		for _, kind := range All() {
			known = append(known, reflect.TypeOf(kind.New()))
		}
		return entry, cmp.Or(CheckKeys(node, file, known...), errs.Invalidf("%s: a repository needs a name and a kind", entry.Where))
	}
	kind, err := Named(entry.Kind)
	if err == nil {
		_, err = entry.Restrict(views.Chain(entry.Name))
	}
	if err != nil {
		return entry, fmt.Errorf("%s: %w", entry.Where, err)
	}
	entry.Settings = kind.New()
	if err := CheckKeys(node, file, reflect.TypeFor[Entry](), reflect.TypeOf(entry.Settings)); err != nil {
		return entry, err
	}
	err = valueError(node.Decode(entry.Settings), file)
	if composite, ok := entry.Settings.(Composite); ok && len(composite.Uses()) == 0 {
		return entry, cmp.Or(err, errs.Invalidf("%s: %s needs the key \"of\", which names what it is made of", entry.Where, entry.Name))
	}
	if err = cmp.Or(deferred, err); err != nil {
		entry.Settings = &unusable{entry.Settings, err}
	}
	return entry, nil
}

// EncodeEntry is the reverse of [DecodeEntry]. Text that looks like ${VAR} is escaped, so to write a
// reference to a variable, set it in the node.
func EncodeEntry(entry Entry) (*yaml.Node, error) {
	if broken, ok := entry.Settings.(*unusable); ok {
		return nil, broken.err
	}
	var node, settings yaml.Node
	if err := cmp.Or(node.Encode(entry), settings.Encode(entry.Settings)); err != nil {
		return nil, errs.Invalidf("%s cannot be written as YAML: %w", entry.Name, err)
	}
	const nameAndKind = 4
	node.Content = slices.Insert(node.Content, nameAndKind, settings.Content...)
	escapeVariables(&node)
	return &node, nil
}
