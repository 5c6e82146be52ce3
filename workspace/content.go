package workspace

import (
	"context"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/parallel"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// Listing is one name in a repository.
type Listing struct {
	Name     string            `json:"name"`
	Versions []version.Version `json:"versions"` // ascending
}

// Content returns the names that match a pattern, sorted, with their versions; see [api.List].
func (m Member) Content(ctx context.Context, pattern string) ([]Listing, error) {
	names, err := api.List(ctx, m.Repository, pattern)
	if err != nil {
		return nil, err
	}
	return parallel.Map(ctx, names, func(ctx context.Context, name string) (Listing, error) {
		s := search.Listed(name)
		found, err := api.Candidates(ctx, m.Repository, s.Exhaustive())
		versions := make([]version.Version, len(found))
		for i, r := range found {
			versions[i] = r.VersionFor(s)
		}
		slices.SortStableFunc(versions, version.Version.Compare)
		return Listing{name, slices.Compact(versions)}, err
	})
}
