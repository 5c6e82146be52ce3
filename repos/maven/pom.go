package maven

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/mavensettings"
	"github.com/caprepo/caprepo/internal/pom"
)

// POMConfig describes a repository that is made of dependencies. Its roots are the POMs, the list and the
// hits of the query, of which it needs at least one.
type POMConfig struct {
	Name string // the default is the POMs
	Dir  string // where relative paths start; the default is the working directory
	// Sources is where the dependencies are. Without releases and snapshots, that is the local repository,
	// and the repositories that the settings and the POMs on this machine name.
	Sources Sources

	POMs []string // paths or URLs; what these projects build is not content
	List List
	// Query is text for the service in [Sources.Search], or a URL's query string that starts with "q=".
	Query string

	DirectOnly  bool              // takes only the roots' direct dependencies
	AllVersions bool              // keeps every version that is depended on, as bnd does, instead of mediating
	Scopes      []string          // the default is compile and runtime
	Properties  map[string]string // as given to Maven with -D

	Access api.Access
}

// declarations is what the POMs add to the description of a repository.
type declarations struct {
	location     string
	repositories []mavensettings.Declared
}

// NewPOM returns a read-only repository that can be listed, exported, refreshed and asked for providers.
// The dependencies are downloaded on first use, and one that cannot be found is [ErrMissingDependency].
func NewPOM(config POMConfig) (api.Repository, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	roots := &roots{config: config}
	roots.config.Scopes, roots.config.Properties = slices.Clone(config.Scopes), maps.Clone(config.Properties)
	var declared declarations
	var shown []string
	for _, text := range config.POMs {
		u, err := location.Parse(text, config.Dir)
		if err != nil {
			return nil, err
		}
		roots.poms, shown = append(roots.poms, u), append(shown, location.Display(u.String()))
		declared.repositories = append(declared.repositories, repositoriesOf(u, config.Properties)...)
	}
	declared.location = strings.Join(shown, ", ")
	repo, err := newRepository(Config{Name: config.Name, Dir: config.Dir, Sources: config.Sources, List: config.List, Access: config.Access}, "pom", &declared)
	if err != nil {
		return nil, err
	}
	for i, u := range roots.poms {
		if roots.poms[i], err = repo.fetcher.Locate(u.String()); err != nil {
			return nil, err
		}
	}
	roots.repo, repo.members, repo.resolved = repo, roots.members, true
	return repo, nil
}

func (config POMConfig) check() error {
	for _, scope := range config.Scopes {
		if !slices.Contains([]string{pom.Compile, pom.Runtime, pom.Provided, pom.Test}, scope) {
			return errs.Invalidf("%q is not a scope; use compile, runtime, provided or test", scope)
		}
	}
	switch {
	case len(config.POMs)+len(config.List.Coordinates) == 0 && config.List.File+config.Query == "":
		return errs.Invalidf("a pom repository needs a POM, coordinates or a query")
	case config.Query != "" && config.Sources.Search == "":
		return errs.Invalidf("a query needs a search service: central, nexus or a URL")
	}
	return nil
}

// repositoriesOf returns those that a POM on this machine names. Its flaws are reported at first use.
func repositoriesOf(u *url.URL, properties map[string]string) (named []mavensettings.Declared) {
	path, local := location.Path(u.String())
	if !local {
		return nil
	}
	f, err := pom.ReadFile(path)
	if err != nil {
		return nil
	}
	for _, r := range f.Repositories(properties) {
		if _, err := location.Parse(r.URL, f.Dir); err == nil {
			named = append(named, mavensettings.Declared{Repository: mavensettings.Repository{ID: r.ID, URL: r.URL}, Releases: r.Releases, Snapshots: r.Snapshots})
		}
	}
	return named
}
