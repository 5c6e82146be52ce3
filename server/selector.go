package server

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/virgoindex"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// selector is how a request names a resource. Its fields are taken literally, so any name can be asked for.
type selector struct {
	name, version  string
	typ, id, file  string // each narrows the choice if it is set
	span, strategy string // for want of a version
}

func selectorOf(query url.Values) selector {
	return selector{
		name: query.Get("name"), version: query.Get("version"), typ: query.Get("type"), id: query.Get("id"),
		span: query.Get("range"), strategy: query.Get("strategy"),
	}
}

// searchFor reads a name as repositories list it: an identity, or coordinates.
func searchFor(name string) search.Search {
	if strings.Contains(name, ":") {
		if coordinates, _, err := search.ParseCoordinates(name + ":"); err == nil {
			return search.Artifact(coordinates)
		}
	}
	return search.Named(name)
}

func sameVersion(v version.Version, text string) bool {
	if v.String() == text {
		return true
	}
	parsed, err := v.Scheme().Parse(text)
	return err == nil && parsed.Compare(v) == 0
}

// exactlyIn returns the resource that has the selector's version.
func (q selector) exactlyIn(ctx context.Context, repo *hosted) (*api.Resource, error) {
	s := searchFor(q.name)
	if !s.Coordinates().IsZero() {
		if v, err := version.Maven.Parse(q.version); err == nil {
			s = s.Exactly(v) // a server need not list what it has
		}
	}
	return repo.first(ctx, s.OfType(q.typ), func(r *api.Resource) bool {
		return sameVersion(r.VersionFor(s), q.version) && (q.id == "" || q.id == idOf(r) || q.id == r.Digests.SHA256 || q.id == r.Type) &&
			(q.file == "" || q.file == virgoindex.FileName(r))
	})
}

// first returns the first match of a search that fits.
func (h *hosted) first(ctx context.Context, s search.Search, fits func(*api.Resource) bool) (*api.Resource, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	found, err := api.Candidates(ctx, h.Repository, s.Exhaustive())
	if err != nil {
		return nil, repositoryFault(err)
	}
	if i := slices.IndexFunc(found, fits); i >= 0 {
		return found[i], nil
	}
	// A chain in which the first hit wins lists more than it finds.
	if len(found) > 0 && len(h.Of) > 0 && h.can(api.CanExport) {
		current, err := h.contents(ctx)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(current.resources, func(r *api.Resource) bool { return r.Matches(s) && fits(r) }); i >= 0 {
			return current.resources[i], nil
		}
	}
	return nil, errs.Newf(api.ErrNotFound, "%s has no such version or file of %s", h.name, cmp.Or(s.Name(), s.Coordinates().String()))
}

// located is a resource with the served repository through which it is reached.
type located struct {
	*api.Resource
	repo *hosted
}

// pick returns the selector's version from the first repository that has it, or else the strategy's choice
// among all. A repository that fails makes the answer unknown, unless it is optional and another answers.
func (q selector) pick(ctx context.Context, repos []*hosted) (located, error) {
	s, err := q.search()
	if err != nil {
		return located{}, err
	}
	var found []located
	var leftOut []string
	for _, repo := range repos {
		var r *api.Resource
		if q.version != "" {
			r, err = q.exactlyIn(ctx, repo)
		} else {
			r, err = api.Find(ctx, repo.Repository, s)
		}
		switch {
		case err == nil && q.version != "":
			return located{r, repo}, nil
		case err == nil:
			found = append(found, located{r, repo})
		case isNotFound(err) && len(repos) == 1:
			return located{}, err
		case isNotFound(err), errors.Is(err, api.ErrUnsupported) && len(repos) > 1:
		case repo.Optional && ctx.Err() == nil && len(leftOut) < len(repos)-1:
			leftOut = append(leftOut, warnLeftOut(ctx, repo, err))
		default:
			return located{}, repositoryFault(err)
		}
	}
	if best, ok := search.Select(s, found, func(l located) version.Version { return l.VersionFor(s) }); ok {
		return best, nil
	}
	missing := "no repository has " + strings.TrimSpace(q.name+" "+cmp.Or(q.version, q.span))
	return located{}, errs.Newf(api.ErrNotFound, "%s", strings.Join(append([]string{missing}, leftOut...), "; "))
}

func (q selector) search() (search.Search, error) {
	if q.name == "" {
		return search.Search{}, errs.Invalidf("the parameter name is missing")
	}
	strategy, strategyErr := search.ParseStrategy(cmp.Or(q.strategy, "highest"))
	span, spanErr := version.ParseRange(q.span)
	s := searchFor(q.name).OfType(q.typ).In(span).Using(strategy)
	return s, cmp.Or(strategyErr, spanErr, s.Validate())
}
