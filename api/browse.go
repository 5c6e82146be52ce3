package api

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/glob"
)

// List returns the names that match a pattern, sorted. In the pattern * is any text, ? one character
// and {a,b} either; "" matches all. A pattern with a colon also matches, and returns, the Maven coordinates
// of bundles; [search.Listed] finds either kind again. A repository that cannot be listed fails with [ErrUnsupported].
func List(ctx context.Context, repo Repository, pattern string) ([]string, error) {
	return call(ctx, repo, CanList, pattern, func() ([]string, error) {
		matcher, err := glob.Compile(cmp.Or(pattern, "*"))
		if err != nil {
			return nil, err
		}
		names, err := allNames(ctx, repo)
		if strings.Contains(pattern, ":") && Supports(repo, CanExport) && err == nil {
			names, err = withCoordinates(ctx, repo, names)
		}
		slices.Sort(names)
		return slices.DeleteFunc(slices.Compact(names), func(name string) bool {
			return pattern != "" && !matcher.MatchString(name)
		}), err
	})
}

func allNames(ctx context.Context, repo Repository) ([]string, error) {
	if lister, ok := repo.(Lister); ok {
		names, err := lister.Names(ctx)
		return slices.Clone(names), err
	}
	resources, err := repo.(Exporter).Resources(ctx)
	names := make([]string, len(resources))
	for i, r := range resources {
		names[i] = r.Name
	}
	return names, err
}

func withCoordinates(ctx context.Context, repo Repository, names []string) ([]string, error) {
	resources, err := repo.(Exporter).Resources(ctx)
	for _, r := range resources {
		if !r.Coordinates.IsZero() {
			names = append(names, r.Coordinates.String())
		}
	}
	return names, err
}

// Export returns all resources, in repository order.
func Export(ctx context.Context, repo Repository) ([]*Resource, error) {
	return call(ctx, repo, CanExport, "", func() ([]*Resource, error) {
		resources, err := repo.(Exporter).Resources(ctx)
		return slices.Clone(resources), err
	})
}

// Providers returns, for each requirement, the capabilities that match it, in repository order
// (Compendium 132.3). Mandatory attributes count, as in a wiring; [capability.Survey] looks past them.
func Providers(ctx context.Context, repo Repository, requirements ...capability.Requirement) ([][]Provider, error) {
	return call(ctx, repo, CanProvide, "", func() ([][]Provider, error) {
		return repo.(ProviderFinder).Providers(ctx, requirements)
	})
}

// Matching returns the resources for which an expression holds (Compendium 132.2.1). One that holds for
// a resource that meets none of its requirements, as a bare negation does, needs [CanExport].
func Matching(ctx context.Context, repo Repository, e capability.Expression) ([]*Resource, error) {
	providers, err := Providers(ctx, repo, e.Requirements()...)
	if err != nil {
		return nil, err
	}
	var candidates []*Resource
	met := map[*Resource][]bool{}
	for i, list := range providers {
		for _, p := range list {
			if met[p.Resource] == nil {
				met[p.Resource], candidates = make([]bool, len(providers)), append(candidates, p.Resource)
			}
			met[p.Resource][i] = true
		}
	}
	if e.Holds(func(int) bool { return false }) {
		if candidates, err = Export(ctx, repo); err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(candidates, func(r *Resource) bool {
		return !e.Holds(func(i int) bool { return met[r] != nil && met[r][i] })
	}), nil
}

// SearchText asks the repository's server for at most limit resources that match free text.
func SearchText(ctx context.Context, repo Repository, text string, limit int) ([]*Resource, error) {
	return call(ctx, repo, CanSearch, text, func() ([]*Resource, error) {
		return repo.(RemoteSearcher).SearchText(ctx, text, limit)
	})
}
