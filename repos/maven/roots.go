package maven

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/mavenlist"
	"github.com/caprepo/caprepo/internal/parallel"
	"github.com/caprepo/caprepo/internal/pom"
)

// maxHits bounds the artifacts that a query brings.
const maxHits = 1000

// roots works out the members of a pom repository.
type roots struct {
	config POMConfig
	poms   []*url.URL
	repo   *repository
}

func (r *roots) members(ctx context.Context, fresh bool) ([]located, error) {
	files, err := r.dependencies(ctx, fresh)
	if errors.Is(err, ErrMissingDependency) && len(r.config.Sources.Releases) == 0 {
		err = fmt.Errorf("%w, to the POM or with the key releases (Maven Central too is asked only if it is named)", err)
	}
	return files, err
}

func (r *roots) dependencies(ctx context.Context, fresh bool) ([]located, error) {
	builder := pom.NewBuilder(storeSource{r.repo.stores, fresh}, r.config.Properties)
	requests, err := r.requests(ctx, builder, fresh)
	if err != nil {
		return nil, err
	}
	var nodes []*pom.Node
	for _, request := range requests {
		more, err := collect(ctx, builder, request, r.config.Scopes)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, more...)
	}
	return parallel.Map(ctx, nodes, func(ctx context.Context, n *pom.Node) (located, error) {
		file, err := r.repo.locate(ctx, n.Artifact, fresh)
		if errors.Is(err, api.ErrNotFound) {
			err = missingDependency(n, r.repo.locations())
		}
		return file, err
	})
}

// requests has one for each POM, be it a file or named by coordinates, and one for all other
// coordinates, as if one POM depended on them. Each is mediated by itself.
func (r *roots) requests(ctx context.Context, builder *pom.Builder, fresh bool) (requests []pom.Request, err error) {
	for _, u := range r.poms {
		model, err := r.project(ctx, builder, u, fresh)
		if err != nil {
			return nil, err
		}
		requests = append(requests, r.request(model.Dependencies, model.Managed, 1))
	}
	entries, err := r.repo.readList(ctx)
	if err != nil {
		return nil, err
	}
	hits, err := r.hits(ctx, fresh)
	if err != nil {
		return nil, err
	}
	entries = append(entries, hits...)
	// A failure shows again when the entry is collected as a library, and must not cancel the other reads.
	models, err := parallel.Map(ctx, entries, func(ctx context.Context, e mavenlist.Entry) (*pom.Model, error) {
		model, _ := builder.ModelOf(ctx, dependencyOn(e.Artifact, pom.Compile, e.Where))
		return model, nil
	})
	if err != nil {
		return nil, err
	}
	scope := pom.Compile
	if len(r.config.Scopes) > 0 && !slices.Contains(r.config.Scopes, scope) {
		scope = r.config.Scopes[0]
	}
	var libraries []pom.Dependency
	for i, e := range entries {
		if model := models[i]; model != nil && model.Relocation == nil && (e.IsPOM() || model.Packaging == "pom" && e.Extension+e.Classifier == "") {
			requests = append(requests, r.request(model.Dependencies, model.Managed, 1))
		} else {
			libraries = append(libraries, dependencyOn(e.Artifact, scope, e.Where))
		}
	}
	return append(requests, r.request(libraries, nil, 2)), nil
}

// request is given the depth at which the roots' direct dependencies lie.
func (r *roots) request(dependencies, managed []pom.Dependency, direct int) pom.Request {
	request := pom.Request{Dependencies: dependencies, Managed: managed, AllVersions: r.config.AllVersions}
	if r.config.DirectOnly {
		request.Depth = direct
	}
	// Dependencies outside the scopes are read only where they can sway which versions are taken.
	if r.config.AllVersions || request.Depth == 1 {
		request.Dependencies = slices.DeleteFunc(slices.Clone(dependencies), func(d pom.Dependency) bool {
			return (d.Scope == pom.Test || d.Scope == pom.Provided) && !slices.Contains(r.config.Scopes, d.Scope)
		})
	}
	return request
}

func (r *roots) project(ctx context.Context, builder *pom.Builder, u *url.URL, fresh bool) (*pom.Model, error) {
	file, err := r.repo.fetcher.Get(ctx, fetch.Request{URL: u.String(), MaxAge: r.config.Sources.MaxAge, Refresh: fresh})
	var f *pom.File
	switch local := u.Scheme == "file"; {
	case local && errors.Is(err, api.ErrNotFound):
		err = errs.Invalidf("%s", err.Error())
	case err == nil && local:
		f, err = pom.ReadFile(file.Path)
	case err == nil:
		f, err = parsePOM(file.Path, location.Redact(u.String()))
	}
	if err != nil {
		return nil, errs.Outage(err)
	}
	return builder.Project(ctx, f)
}

// hits asks the search service, and remembers its answer for offline use.
func (r *roots) hits(ctx context.Context, fresh bool) (hits []mavenlist.Entry, err error) {
	if r.config.Query == "" {
		return nil, nil
	}
	query, limit := url.Values{"q": {r.config.Query}}, maxHits+1
	if strings.HasPrefix(r.config.Query, "q=") {
		if query, err = url.ParseQuery(r.config.Query); err != nil {
			return nil, errs.Invalidf("the query %q is malformed: %w", r.config.Query, err)
		}
		if rows, err := strconv.Atoi(query.Get("rows")); err == nil {
			limit = min(limit, rows)
		}
	}
	key := "maven hits 1 " + r.repo.service.String() + " " + r.config.Query
	found, err := r.repo.service.Search(ctx, query, limit)
	var lines []string
	for _, a := range found {
		lines = append(lines, a.String())
	}
	if data, known := r.repo.fetcher.Cache().Recall(key); known && !fresh && errors.Is(err, api.ErrOffline) {
		lines = strings.Fields(string(data))
	} else if err != nil {
		return nil, err
	} else if len(found) > maxHits {
		return nil, errs.Newf(api.ErrLimit, "the query %q has more than %d hits; narrow it", r.config.Query, maxHits)
	} else {
		r.repo.fetcher.Cache().Remember(key, []byte(strings.Join(lines, "\n")))
	}
	hits, err = mavenlist.List{Lines: lines}.Read()
	for i := range hits {
		hits[i].Where = "a hit of the query"
	}
	return hits, err
}
