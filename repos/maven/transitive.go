package maven

import (
	"context"
	"errors"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/parallel"
	"github.com/caprepo/caprepo/internal/pom"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/search"
)

// ErrMissingDependency says that the repositories answered, and lack a dependency, a parent or an imported
// POM that some POM needs.
//
// From [Transitive] it is also [api.ErrNotFound]. From a repository made by [NewPOM] it is not, since it
// does not show that what was searched for is absent, and a caller must not go on to look elsewhere.
var ErrMissingDependency = pom.ErrMissing

// Transitive returns the resource that a search picks and then all that it needs at run time, in the
// order of Maven's class path. The repository may be of any kind, or a chain or view.
//
// Versions are mediated as by Maven, under the dependency management of the resource's own POM. Optional
// dependencies are left out. The properties are those that Maven is given with -D, and may be nil.
func Transitive(ctx context.Context, repo api.Repository, s search.Search, properties map[string]string) ([]*api.Resource, error) {
	found, err := transitive(ctx, repo, s, properties)
	if errors.Is(err, ErrMissingDependency) {
		err = errs.Newf(api.ErrNotFound, "%w", err)
	}
	return found, err
}

func transitive(ctx context.Context, repo api.Repository, s search.Search, properties map[string]string) ([]*api.Resource, error) {
	root, builder, err := findRoot(ctx, repo, s, properties)
	if err != nil {
		return nil, err
	}
	a := artifactOf(root)
	model, err := builder.Model(ctx, a)
	if errors.Is(err, api.ErrNotFound) {
		warnOfNoPOM(ctx, a)
		return []*api.Resource{root}, nil
	} else if err != nil {
		return nil, err
	}
	nodes, err := collect(ctx, builder, model.AsLibrary(a.Coordinates), nil)
	if err != nil {
		return nil, err
	}
	needed, err := parallel.Map(ctx, nodes, func(ctx context.Context, n *pom.Node) (*api.Resource, error) {
		r, err := findExactly(ctx, repo, n.Artifact)
		if r == nil && err == nil {
			err = missingDependency(n, repo.Name())
		}
		return r, err
	})
	if err != nil {
		return nil, err
	}
	return slices.Insert(needed, 0, root), nil
}

// findRoot follows a relocation, which may leave nothing but a POM behind.
func findRoot(ctx context.Context, repo api.Repository, s search.Search, properties map[string]string) (*api.Resource, *pom.Builder, error) {
	root, missing := api.Find(ctx, repo, s)
	found, err := root, missing
	if errors.Is(err, api.ErrNotFound) && !s.Coordinates().IsZero() {
		left := artifact{Coordinates: s.Coordinates()}.POM()
		if found, err = api.Find(ctx, repo, search.Artifact(left.Coordinates).In(s.Range()).Using(s.Strategy())); errors.Is(err, api.ErrNotFound) {
			err = missing
		}
	}
	if err != nil {
		return nil, nil, err
	}
	a := artifactOf(found)
	if root == nil {
		a.Coordinates = s.Coordinates().Normalized()
	}
	if a.Validate() != nil {
		return nil, nil, errs.Newf(api.ErrUnsupported, "%s has no Maven coordinates, so no POM tells its dependencies; resolve it instead", found)
	}
	builder := pom.NewBuilder(anySource{repo, found.Repository}, properties)
	nodes, err := builder.Collect(ctx, pom.Request{Dependencies: []pom.Dependency{dependencyOn(a, pom.Compile, a.String())}, Depth: 1})
	if err != nil {
		return nil, nil, err
	}
	if moved := nodes[0].Artifact; moved.POM() != a.POM() {
		progress.Warn(ctx, "%s has moved to %s", a, moved)
		root, missing = api.Find(ctx, repo, search.Artifact(moved.Coordinates).Exactly(mavenVersion(moved.Version)))
	}
	return root, builder, missing
}

func dependencyOn(a artifact, scope, where string) pom.Dependency {
	return pom.Dependency{Group: a.Group, Artifact: a.Artifact, Type: a.Ext(), Classifier: a.Classifier, Version: a.Version, Scope: scope, Where: where}
}

// collect returns the files in some scopes, by default those of run time. POMs bring dependencies, but
// are no files to use.
func collect(ctx context.Context, builder *pom.Builder, request pom.Request, scopes []string) ([]*pom.Node, error) {
	if len(scopes) == 0 {
		scopes = []string{pom.Compile, pom.Runtime}
	}
	nodes, err := builder.Collect(ctx, request)
	nodes = slices.DeleteFunc(nodes, func(n *pom.Node) bool { return !slices.Contains(scopes, n.Scope) || n.IsPOM() && !n.NoPOM })
	for _, n := range nodes {
		if n.NoPOM && request.Depth == 0 {
			warnOfNoPOM(ctx, n.Artifact)
		}
	}
	return nodes, err
}

func warnOfNoPOM(ctx context.Context, a artifact) {
	progress.Warn(ctx, "no POM was found for %s, so what it depends on is unknown", a)
}

func missingDependency(n *pom.Node, where string) error {
	return errs.Newf(ErrMissingDependency, "%s: the dependency %s is not in %s; add the repository that has it", n.Where, n.Artifact, where)
}
