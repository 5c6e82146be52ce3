package views

import (
	"cmp"
	"context"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/parallel"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// verdict is what a name or coordinates alone tell about a search's matches.
type verdict int

const (
	depends verdict = iota
	allInside
	allOutside
)

// sieve decides what a filtered view shows.
type sieve interface {
	keeps(r *api.Resource) bool
	judge(s search.Search) verdict
}

// filtered hides resources on every path by which one can be reached. Subsets and pins build on it.
type filtered struct {
	forward
	sieve       sieve
	highestOnly bool
}

// visible returns those of the resources that the view shows.
func (v filtered) visible(ctx context.Context, resources []*api.Resource) ([]*api.Resource, error) {
	kept := v.sift(resources)
	if !v.highestOnly {
		return kept, nil
	}
	tops, err := parallel.Map(ctx, kept, v.highest)
	if err != nil {
		return nil, err
	}
	var shown []*api.Resource
	for i, r := range kept {
		if tops[i].IsZero() || r.Version.Compare(tops[i]) == 0 {
			shown = append(shown, r)
		}
	}
	return shown, nil
}

func (v filtered) sift(resources []*api.Resource) []*api.Resource {
	return slices.DeleteFunc(slices.Clone(resources), func(r *api.Resource) bool { return !v.sieve.keeps(r) })
}

// highest returns the highest version of r's name that passes the sieve.
func (v filtered) highest(ctx context.Context, r *api.Resource) (version.Version, error) {
	searches := []search.Search{search.Named(r.Name)}
	if !r.Coordinates.IsZero() { // for a repository that knows no names
		searches = append(searches, search.Artifact(r.Coordinates))
	}
	for _, s := range searches {
		if !api.Supports(v.source, api.CanFind) {
			s = s.ForBaseline() // nothing else gets this far
		}
		found, err := api.Candidates(ctx, v.source, s.OfType(r.Type).Exhaustive())
		if top, ok := search.Select(s, v.sift(found), func(r *api.Resource) version.Version { return r.Version }); ok || err != nil {
			return cmp.Or(top, r).Version, err
		}
	}
	return version.Version{}, nil
}

// admit fails unless the view shows r.
func (v filtered) admit(ctx context.Context, r *api.Resource) error {
	shown, err := v.visible(ctx, []*api.Resource{r})
	if err == nil && len(shown) == 0 {
		return errs.Newf(api.ErrNotFound, "%s is not in this view", r)
	}
	return err
}

func (v filtered) Find(ctx context.Context, s search.Search) ([]*api.Resource, error) {
	if v.sieve.judge(s) == allOutside {
		return nil, ctx.Err() // and the source never learns the name
	}
	found, err := v.forward.Find(ctx, s)
	if err != nil {
		return nil, err
	}
	shown, err := v.visible(ctx, found)
	if err != nil || len(shown) == len(found) || s.IsExhaustive() {
		return shown, err
	}
	// The source may have stopped at a pick that is hidden here.
	return v.Find(ctx, s.Exhaustive())
}

func (v filtered) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	if err := v.admit(ctx, r); err != nil {
		return "", err
	}
	return v.forward.Fetch(ctx, r)
}

func (v filtered) Info(ctx context.Context, r *api.Resource) (*api.Resource, error) {
	if err := v.admit(ctx, r); err != nil {
		return nil, err
	}
	return v.forward.Info(ctx, r)
}

func (v filtered) Delete(ctx context.Context, r *api.Resource) error {
	if err := v.admit(ctx, r); err != nil {
		return err
	}
	return v.forward.Delete(ctx, r)
}

func (v filtered) Actions(ctx context.Context, target *api.Resource) ([]api.Action, error) {
	if target != nil {
		if err := v.admit(ctx, target); err != nil {
			return nil, err
		}
	}
	return v.forward.Actions(ctx, target)
}

// Names looks at a name's resources only where the name itself does not decide.
func (v filtered) Names(ctx context.Context) ([]string, error) {
	names, err := v.forward.Names(ctx)
	if err != nil {
		return nil, err
	}
	shown, err := parallel.Map(ctx, names, func(ctx context.Context, name string) ([]string, error) {
		s := search.Listed(name)
		if v.sieve.judge(s) == allInside {
			return []string{name}, nil
		}
		found, err := v.Find(ctx, s)
		return []string{name}[:min(1, len(found))], err
	})
	return slices.Concat(shown...), err
}

func (v filtered) Resources(ctx context.Context) ([]*api.Resource, error) {
	all, err := v.forward.Resources(ctx)
	if err != nil {
		return nil, err
	}
	return v.visible(ctx, all)
}

func (v filtered) SearchText(ctx context.Context, text string, limit int) ([]*api.Resource, error) {
	found, err := v.forward.SearchText(ctx, text, limit)
	if err != nil {
		return nil, err
	}
	return v.visible(ctx, found)
}

func (v filtered) Providers(ctx context.Context, requirements []capability.Requirement) ([][]api.Provider, error) {
	providers, err := v.forward.Providers(ctx, requirements)
	if err != nil {
		return nil, err
	}
	var offered []*api.Resource
	isShown := map[*api.Resource]bool{}
	for _, p := range slices.Concat(providers...) {
		if _, seen := isShown[p.Resource]; !seen {
			isShown[p.Resource], offered = false, append(offered, p.Resource)
		}
	}
	shown, err := v.visible(ctx, offered)
	for _, r := range shown {
		isShown[r] = true
	}
	result := make([][]api.Provider, len(providers))
	for i, list := range providers {
		result[i] = slices.DeleteFunc(slices.Clone(list), func(p api.Provider) bool { return !isShown[p.Resource] })
	}
	return result, err
}

func (v filtered) Refresh(ctx context.Context) (shown api.Changes, err error) {
	changes, refreshErr := v.forward.Refresh(ctx)
	if shown.Added, err = v.visible(ctx, changes.Added); err != nil {
		return shown, err
	}
	if shown.Changed, err = v.visible(ctx, changes.Changed); err != nil {
		return shown, err
	}
	for _, r := range v.sift(changes.Removed) {
		var top version.Version
		if v.highestOnly {
			if top, err = v.highest(ctx, r); err != nil {
				return shown, err
			}
		}
		if r.Version.Compare(top) >= 0 {
			shown.Removed = append(shown.Removed, r)
		}
	}
	return shown, refreshErr
}
