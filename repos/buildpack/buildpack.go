// Package buildpack reads Cloud Foundry buildpack repositories: a directory whose index.yml maps the
// versions of one component to URIs.
//
// An entry may have variants, such as Liberty's kernel, or lead to an index of further components. Each
// is a resource whose type is its key, and is found by searching for that type. The format has no
// checksums, so a cached file is revalidated with its server at each use.
package buildpack

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/buildpackindex"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// TypeArchive is the type of an entry's main file: a plain entry, or the one under "uri".
const TypeArchive = "archive"

// Config describes a buildpack repository.
type Config struct {
	Name string // the default is the location
	// Location is the path or URL of index.yml or of its directory, which the buildpacks call the repository
	// root. It may use the [Variables].
	Location string
	// Component names the resources. The default is the directory's last segment that has no variable.
	Component string
	Variables Variables

	// Liberty reads versions and ranges by [version.Liberty] in place of [version.Buildpack].
	Liberty bool
	// Variant is the key that a search without a type takes from an entry, in place of "uri".
	// A plain entry ignores it. The repository then exports no other variant.
	Variant string
	// Versions is a wildcard such as "9.+" that hides all other versions.
	Versions string

	// MaxAge is how long a downloaded file is used without asking its server whether it has changed.
	MaxAge time.Duration
	Access api.Access
}

// Open is [New] with the default settings.
func Open(location string) (api.Repository, error) { return New(Config{Location: location}) }

// New returns a read-only repository that can be listed, exported and refreshed. The index is read, and
// the platform detected, on first use.
func New(config Config) (api.Repository, error) {
	root, err := config.Variables.withDefaultRoot(config.Location)
	if err != nil {
		return nil, err
	}
	repo := &repository{config: config, root: root, scheme: version.Buildpack, fetcher: fetch.New(config.Access)}
	if config.Liberty {
		repo.scheme = version.Liberty
	}
	if repo.versions, err = repo.scheme.ParseRange(config.Versions); err != nil {
		return nil, err
	}
	if repo.config.Component, err = componentName(config.Component, root); err != nil {
		return nil, err
	}
	shown := location.Redact(root)
	repo.index = snapshot.New(cmp.Or(config.Name, shown), api.Description{Kind: "buildpack", Location: shown},
		func(ctx context.Context, refresh bool) ([]*api.Resource, error) {
			return repo.load(ctx, fetch.Request{MaxAge: config.MaxAge, Refresh: refresh})
		})
	return repo, nil
}

type repository struct {
	config   Config
	root     string // with only the platform and the architecture left to expand
	scheme   version.Scheme
	versions version.Range
	fetcher  *fetch.Fetcher
	index    *snapshot.Holder // for each version, the default resource and then the other variants
}

func (repo *repository) Name() string { return repo.index.Name() }

func (repo *repository) Describe() api.Description { return repo.index.Describe() }

func (repo *repository) Find(ctx context.Context, s search.Search) ([]*api.Resource, error) {
	// The name is known without the index, so a search for anything else costs a chain no request.
	if s.Name() != repo.config.Component {
		return nil, ctx.Err()
	}
	all, err := repo.index.Find(ctx, s.OfType(""))
	if err != nil {
		return nil, err
	}
	if s.Type() == "" {
		return defaults(all), nil
	}
	return repo.findOfType(ctx, s, all)
}

func (repo *repository) Names(ctx context.Context) ([]string, error) {
	all, err := repo.index.Resources(ctx)
	if len(all) == 0 {
		return nil, err
	}
	return []string{repo.config.Component}, nil
}

func (repo *repository) Resources(ctx context.Context) ([]*api.Resource, error) {
	all, err := repo.index.Resources(ctx)
	if err != nil {
		return nil, err
	}
	if repo.mainKey() != buildpackindex.MainKey {
		all = defaults(all)
	}
	var files []*api.Resource
	for _, v := range byVersion(all) {
		more, err := repo.withComponents(ctx, v, "")
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	return files, nil
}

// mainKey follows the Liberty buildpack, whose oldest variant has no key of its own.
func (repo *repository) mainKey() string {
	if repo.config.Variant == "" || strings.EqualFold(repo.config.Variant, "webProfile6") {
		return buildpackindex.MainKey
	}
	return repo.config.Variant
}

func (repo *repository) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	_, localFile := location.Path(r.URL)
	_, localRoot := location.Path(repo.root)
	switch {
	case localFile && !localRoot && location.IsURL(repo.root):
		return "", errs.Newf(api.ErrUnavailable, "the index is remote and may not point at the local file %s", r.URL)
	case isPlaceholder(r):
		return "", errs.Invalidf("its entry has no key %q; ask for one of the types %s", repo.mainKey(), r.Properties[variantsProperty])
	case r.URL == "":
		return "", errs.Newf(api.ErrUnavailable, "%s", r.Properties[problemProperty])
	}
	isLicense := r.URL == r.License // the one download that is a web page
	file, err := repo.fetcher.Get(ctx, fetch.Request{URL: r.URL, Digests: r.Digests, MaxAge: repo.config.MaxAge, WebPage: isLicense})
	return file.Path, err
}

// Refresh compares with the cached index if this process has read none.
func (repo *repository) Refresh(ctx context.Context) (api.Changes, error) {
	return repo.index.RefreshSince(ctx, func() []*api.Resource {
		cached, _ := repo.load(progress.With(ctx, nil), fetch.Request{CacheOnly: true})
		return cached
	})
}
