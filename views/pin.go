package views

import (
	"context"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/search"
)

// Pin holds names or coordinates to one version each, as in search.MustParse("org.slf4j.api 1.7.36"):
// a search for them yields that version or nothing. A chain holds all its members to the pins of any.
func Pin(repo api.Repository, pins ...search.Search) (api.Repository, error) {
	exact := make([]search.Search, len(pins))
	for i, p := range pins {
		exact[i] = p.Using(search.Exact)
		if _, single := p.Range().Exact(); !single || p.Name() == "" && p.Coordinates().IsZero() {
			return nil, errs.Invalidf("the pin %q needs a name or coordinates and one version, such as 1.2.3", p)
		} else if wildcard.MatchString(p.Name()) {
			return nil, errs.Invalidf("the pin %q may not hold a wildcard; pin each name", p)
		}
	}
	return pin(repo, exact), nil
}

func pin(repo api.Repository, pins pinList) api.Repository {
	if len(pins) == 0 {
		return repo
	}
	return pinned{filtered{forward: forward{repo}, sieve: pins}, pins}
}

// pinsOf returns a new slice of the pins in a stack of views.
func pinsOf(repo api.Repository) []search.Search {
	if view, ok := repo.(interface{ pins() []search.Search }); ok {
		return view.pins()
	}
	return nil
}

type pinList []search.Search

func (pins pinList) keeps(r *api.Resource) bool {
	return !slices.ContainsFunc(pins, func(p search.Search) bool { return r.Matches(p.AnyVersion()) && !r.Matches(p) })
}

func (pins pinList) judge(s search.Search) verdict {
	for _, p := range pins {
		if (p.Name() == "") != (s.Name() == "") || sameSubject(p, s) {
			return depends
		}
	}
	return allInside
}

func sameSubject(a, b search.Search) bool {
	return a.Name() == b.Name() && a.Coordinates().Normalized() == b.Coordinates().Normalized()
}

type pinned struct {
	filtered
	own pinList
}

func (v pinned) browsable() api.Repository { return pin(Browsable(v.source), v.own) }

func (v pinned) pins() []search.Search { return slices.Concat(v.own, pinsOf(v.source)) }

// Find asks for the pinned version itself, which a first-hit chain or Maven's metadata might not volunteer.
func (v pinned) Find(ctx context.Context, s search.Search) ([]*api.Resource, error) {
	if s.IsForBaseline() { // pins are for builds, and would hide releases
		return api.Candidates(ctx, v.source, s)
	}
	i := slices.IndexFunc(v.own, func(p search.Search) bool { return sameSubject(p, s) })
	if i < 0 {
		return v.filtered.Find(ctx, s)
	}
	found, err := v.filtered.Find(ctx, s.In(v.own[i].Range()).Using(search.Exact))
	exists := len(found) > 0
	if found = slices.DeleteFunc(found, func(r *api.Resource) bool { return !r.Matches(s) }); len(found) == 0 && err == nil {
		v.warnOf(ctx, v.own[i], exists)
	}
	return found, err
}

func (v pinned) warnOf(ctx context.Context, p search.Search, exists bool) {
	var instead string
	if !exists {
		if highest, err := api.Find(progress.With(ctx, nil), v.source, p.AnyVersion()); err == nil { // a courtesy
			instead = ", which is not there; the highest version is " + highest.VersionFor(p).String()
		}
	}
	progress.Warn(ctx, "%s is pinned to %s%s", p.AnyVersion(), p.Range(), instead)
}
