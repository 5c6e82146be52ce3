package compat

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/buildpackconfig"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/yamltree"
	"github.com/caprepo/caprepo/repos/buildpack"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// Buildpack makes the calls of a Cloud Foundry buildpack. The zero value is a Java buildpack without
// configuration files.
type Buildpack struct {
	// ConfigDir is the buildpack's config directory. Its repository.yml, cache.yml and, for Liberty,
	// auth.yml apply to every call.
	ConfigDir string
	Liberty   bool
	Variables buildpack.Variables // they take precedence over repository.yml
	Access    api.Access
}

func (b Buildpack) dir() buildpackconfig.Dir {
	return buildpackconfig.Dir{Path: b.ConfigDir, Liberty: b.Liberty}
}

// BuildpackConfig is the configuration of a component, or a section of one.
type BuildpackConfig struct{ tree yamltree.Node }

// Config reads ConfigDir/id.yml, and applies JBP_DEFAULT_ID (not for Liberty) and then JBP_CONFIG_ID.
// A file that does not exist gives an empty configuration.
func (b Buildpack) Config(ctx context.Context, id string) (BuildpackConfig, error) {
	tree, err := b.dir().Load(ctx, id)
	return BuildpackConfig{tree}, err
}

// Keys returns the keys in the order of the file, without those whose value is null.
func (c BuildpackConfig) Keys() (keys []string) {
	for _, child := range c.tree.Children {
		if c.tree.Kind == yamltree.Mapping {
			keys = append(keys, child.Key)
		}
	}
	return keys
}

// Section returns the mapping under a key, which is empty if there is none.
func (c BuildpackConfig) Section(key string) BuildpackConfig { return BuildpackConfig{c.tree.Get(key)} }

// Value returns the text under a key as it was written, or "".
func (c BuildpackConfig) Value(key string) string { return c.tree.Get(key).Text }

// List returns the texts in the list under a key.
func (c BuildpackConfig) List(key string) (values []string) {
	for _, item := range c.tree.Get(key).Items() {
		if item.Kind == yamltree.Scalar {
			values = append(values, item.Text)
		}
	}
	return values
}

// Request returns the item that the keys repository_root, version and type describe.
func (c BuildpackConfig) Request() BuildpackRequest {
	return BuildpackRequest{c.Value(buildpackconfig.RootKey), buildpackconfig.Version(c.tree), c.Value(buildpackconfig.VariantKey)}
}

// BuildpackRequest is the configuration of one item.
type BuildpackRequest struct {
	RepositoryRoot string
	Version        string // a version or a wildcard; the default is "+"
	Type           string // the variant to take from an entry that has several
}

// BuildpackItem is what [Buildpack.FindItem] found.
type BuildpackItem struct {
	Version    version.Version // spelled as in the index
	URI        string
	LicenseURI string
	Resource   *api.Resource // for [api.Fetch], which also knows any credentials that the URI had
}

// FindItem returns the highest version that matches the request. The validator, which may be nil, sees the
// requested version before anything is downloaded, and rejects it with an error. All errors start with
// the component's name.
func (b Buildpack) FindItem(ctx context.Context, component string, request BuildpackRequest, validate func(requested string) error) (BuildpackItem, error) {
	r, err := b.find(ctx, cmp.Or(component, "the item"), request, validate)
	if err != nil && component != "" {
		err = fmt.Errorf("%s error: %w", component, err)
	}
	if err != nil {
		return BuildpackItem{}, err
	}
	return BuildpackItem{r.Version, r.URL, r.License, r}, nil
}

func (b Buildpack) find(ctx context.Context, component string, request BuildpackRequest, validate func(string) error) (*api.Resource, error) {
	if strings.TrimSpace(request.RepositoryRoot) == "" {
		return nil, errs.Invalidf("the configuration has no %s", buildpackconfig.RootKey)
	}
	scheme := version.Buildpack
	if b.Liberty {
		scheme = version.Liberty
	}
	versions, err := scheme.ParseRange(cmp.Or(strings.TrimSpace(request.Version), "+"))
	if err != nil {
		return nil, err
	}
	if validate != nil {
		if err := validate(versions.String()); err != nil {
			return nil, errs.Invalidf("%w", err)
		}
	}
	repo, err := b.open(ctx, component, request)
	if err != nil {
		return nil, err
	}
	r, err := api.Find(ctx, repo, search.Named(component).In(versions))
	if missing, ok := errors.AsType[*api.NotFoundError](err); ok {
		return nil, errs.Newf(api.ErrNotFound, "no version matches %s; %s has %v", versions, repo.Name(), missing.Versions)
	}
	if err == nil && r.URL == "" {
		_, err = api.Fetch(ctx, r) // it tells why there is no URI
	}
	return r, err
}

func (b Buildpack) open(ctx context.Context, component string, request BuildpackRequest) (api.Repository, error) {
	s, err := b.dir().Settings(ctx)
	if err != nil {
		return nil, err
	}
	s.Location, s.Component, s.Variant = request.RepositoryRoot, component, request.Type
	s.DefaultRoot, s.Platform, s.Architecture = cmp.Or(b.Variables.DefaultRoot, s.DefaultRoot), b.Variables.Platform, b.Variables.Architecture
	return s.Open(kinds.Env{Dir: b.ConfigDir, Access: b.Access})
}

// BuildpackMaxParts returns the buildpacks' stock validator: with 3 it passes 9.0.+ and rejects 9.0.1_2.
func BuildpackMaxParts(most int) func(requested string) error {
	return func(requested string) error {
		parts := min(strings.Count(requested, ".")+1, 4)
		if strings.Contains(requested, "_") {
			parts = 4
		}
		if parts > most {
			return errs.Invalidf("the version %s has more than the %d parts that this component allows", requested, most)
		}
		return nil
	}
}
