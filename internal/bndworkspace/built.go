package bndworkspace

import (
	"context"
	"errors"
	"os"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/progress"
)

// The repository of built projects.
const (
	// Kind is its kind.
	Kind = "projects"
	// RepositoryName is its name in -runrepos.
	RepositoryName = "Workspace"
	// ProjectProperty is the property of its resources that names their project.
	ProjectProperty = "project"
)

// Built returns the bundles that the project has built: of several with one name, the newest.
func (p *Project) Built(ctx context.Context) (built []*api.Resource, err error) {
	jars, err := p.Jars()
	if err != nil || len(jars) == 0 {
		return nil, err
	}
	resources, failures, err := bundle.ReadEach(ctx, p.Name, jars, bundle.ReadFile)
	if err = errors.Join(append(failures, err)...); err != nil {
		return nil, err
	}
	for _, r := range resources {
		if r.Type == api.TypeBundle && !slices.ContainsFunc(built, func(newer *api.Resource) bool { return newer.Name == r.Name }) {
			if r.Properties == nil {
				r.Properties = map[string]string{}
			}
			r.Properties[ProjectProperty], built = p.Name, append(built, r)
		}
	}
	return built, nil
}

// IsBuilt reports whether a resource comes from a repository of built projects.
func IsBuilt(r *api.Resource) bool {
	return r.Repository != nil && api.Describe(r.Repository).Kind == Kind
}

// NewRepository returns what the projects of the workspace at root have built. It calls open on first use.
func NewRepository(name, root string, access api.Access, open func(context.Context) (*Workspace, error)) api.Repository {
	repo := &repository{fetcher: fetch.New(access)}
	repo.Holder = snapshot.New(name, api.Description{Kind: Kind, Location: root}, func(ctx context.Context, _ bool) ([]*api.Resource, error) {
		w, err := open(ctx)
		if err != nil {
			return nil, err
		}
		return repo.load(ctx, w)
	})
	return repo
}

type repository struct {
	*snapshot.Holder
	fetcher *fetch.Fetcher
}

func (repo *repository) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	return repo.fetcher.Resource(ctx, r)
}

func (repo *repository) load(ctx context.Context, w *Workspace) (resources []*api.Resource, err error) {
	entries, err := os.ReadDir(w.Root)
	if err != nil {
		return nil, errs.Invalidf("%w", err)
	}
	for _, entry := range entries {
		if !w.HasProject(entry.Name()) {
			continue
		}
		var built []*api.Resource
		project, err := w.Named(entry.Name())
		if err == nil {
			built, err = project.Built(ctx)
		}
		if errors.Is(err, api.ErrInvalid) || errors.Is(err, api.ErrUnsupported) {
			progress.Warn(ctx, "%v; the project %s is left out of %s", err, entry.Name(), repo.Name())
		} else if err != nil {
			return nil, err
		}
		for _, r := range built {
			r.Repository, resources = repo, append(resources, r)
		}
	}
	return resources, ctx.Err()
}

// Refresh reports no changes the first time, as nothing tells what was built before.
func (repo *repository) Refresh(ctx context.Context) (api.Changes, error) {
	if _, err := repo.Catalog(ctx); err != nil {
		return api.Changes{}, err
	}
	return repo.Holder.Refresh(ctx)
}
