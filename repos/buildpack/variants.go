package buildpack

import (
	"context"
	"net/url"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/buildpackindex"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/search"
)

// variants is the resources of one version, of which the first is the default one.
type variants []*api.Resource

// byVersion relies on the order in which resources are loaded.
func byVersion(resources []*api.Resource) (versions []variants) {
	for i, r := range resources {
		if i == 0 || r.Version != resources[i-1].Version {
			versions = append(versions, nil)
		}
		versions[len(versions)-1] = append(versions[len(versions)-1], r)
	}
	return versions
}

// defaults keeps the first resource of each version.
func defaults(all []*api.Resource) []*api.Resource {
	return slices.CompactFunc(slices.Clone(all), func(a, b *api.Resource) bool { return a.Version == b.Version })
}

// findOfType reads component indexes in the order of the strategy and stops at its pick, so that an old
// version whose index is gone does not fail a search for the latest.
func (repo *repository) findOfType(ctx context.Context, s search.Search, resources []*api.Resource) (found []*api.Resource, err error) {
	versions := byVersion(resources)
	if !s.IsExhaustive() {
		slices.SortStableFunc(versions, func(a, b variants) int {
			if s.Strategy() == search.Lowest {
				return a[0].Version.Compare(b[0].Version)
			}
			return b[0].Version.Compare(a[0].Version)
		})
	}
	for _, v := range versions {
		all, err := repo.withComponents(ctx, v, s.Type())
		if err != nil {
			return nil, err
		}
		found = append(found, slices.DeleteFunc(all, func(r *api.Resource) bool { return r.Type != s.Type() })...)
		if len(found) > 0 && !s.IsExhaustive() {
			break
		}
	}
	return found, nil
}

// withComponents returns the files of a version, with those that its component indexes list. The entry's
// own keys come first, and an index is not read if the wanted type is among them.
func (repo *repository) withComponents(ctx context.Context, own variants, wanted string) ([]*api.Resource, error) {
	all, has := slices.DeleteFunc(slices.Clone(own), isPlaceholder), map[string]bool{}
	for _, r := range all {
		has[r.Type] = true
	}
	for _, r := range own {
		if !buildpackindex.IsComponentIndex(r.URL) || has[wanted] {
			continue
		}
		err := repo.read(ctx, fetch.Request{URL: r.URL, MaxAge: repo.config.MaxAge}, func(content, name string, base *url.URL) error {
			links, err := buildpackindex.ReadComponents(content, name)
			for _, link := range links {
				if !has[typeOf(link)] {
					has[typeOf(link)], all = true, append(all, repo.resource(*r, link, base))
				}
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}
