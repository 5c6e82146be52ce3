// Package kinds connects configuration to repositories. Each way of configuring one, be it caprepo.yaml,
// --repo or a legacy file, yields an [Entry], and only an entry is ever opened.
package kinds

import (
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/text"
)

// Entry is one configured repository.
type Entry struct {
	Name     string   `yaml:"name" doc:"The repository's name, unique in the file."`
	Kind     string   `yaml:"kind" doc:"The kind of repository."`
	Role     api.Role `yaml:"role,omitempty" doc:"Restricts what the repository is used for: read-only, write-only or baseline-only."`
	Optional bool     `yaml:"optional,omitempty" doc:"In a chain, a failure is a warning instead of an error."`
	Pins     Pins     `yaml:"pins,omitempty" doc:"Names or coordinates, each with the one version that it may have here and in every chain that this repository is in."`

	Settings Settings `yaml:"-"`
	Where    string   `yaml:"-"` // file:line, for errors
	Cited    bool     `yaml:"-"` // failures to read the repository name Where too, not only those to open it
}

// Settings is a pointer to a struct with the keys of one kind. Each field has a yaml tag, and a doc tag
// that says in a sentence what it is.
type Settings interface {
	// Open builds the repository without reading it: the repository does that on first use.
	Open(env Env) (api.Repository, error)
}

// Composite is the settings of a repository that is made of others.
type Composite interface {
	// Uses names the entries that are seen only through this one, even if it fails to open.
	Uses() []string
}

// Env is what settings need from the workspace around them.
type Env struct {
	Name   string
	Dir    string // where relative paths start
	Access api.Access
	// Member opens another entry, which from then on is seen only through this one.
	Member func(name string) (api.Repository, error)
}

// Locate makes a configured path or URL absolute.
func (e Env) Locate(text string) (string, error) {
	u, err := location.Parse(text, e.Dir)
	if err != nil {
		return "", err
	}
	if path, local := location.Path(u.String()); local {
		return path, nil
	}
	return u.String(), nil
}

// Kind is one value of the key "kind".
type Kind struct {
	Name string
	// New returns empty settings.
	New func() Settings
	// At returns the settings for --repo KIND+LOCATION. It is nil for a kind that a location cannot describe.
	At func(probe Probe) (Settings, error)
	// Detect reports whether a location is of this kind. It may be nil.
	Detect func(probe Probe) (bool, error)
}

// All returns the kinds in the order in which they are detected.
func All() []Kind {
	return slices.Concat(hostedKinds(), p2Kinds(), buildpackKinds(), nestKinds(), virgoKinds(), indexKinds(), mavenKinds(), fileKinds(), viewKinds(), bndKinds())
}

// Named returns the kind of that name.
func Named(name string) (Kind, error) {
	var names []string
	for _, kind := range All() {
		if kind.Name == name {
			return kind, nil
		}
		names = append(names, kind.Name)
	}
	slices.Sort(names)
	if name == "mvn" {
		return Kind{}, errs.Invalidf(`"mvn" is not a kind of repository; did you mean "maven"?`)
	}
	return Kind{}, errs.Invalidf("%q is not a kind of repository (%s)%s", name, text.Some(names, len(names)), text.Suggest(name, names))
}
