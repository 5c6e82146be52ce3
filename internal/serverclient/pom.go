package serverclient

import (
	"context"
	"errors"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// DerivedHeader marks an answer of the Maven layout that the server made up, and does not store.
const DerivedHeader = "Caprepo-Derived"

// storedPOM asks the server's Maven layout, as its index leaves out the POMs that dependencies are read from.
func (repo *repository) storedPOM(ctx context.Context, s search.Search) ([]*api.Resource, error) {
	v, single := s.Range().Single(version.Maven)
	a := mavenlayout.Artifact{Coordinates: s.Coordinates(), Version: v.String()}
	if !single || !a.IsPOM() || a.Validate() != nil {
		return nil, nil
	}
	address := location.Child(repo.maven, a.Path()).String()
	file, err := repo.reader.Get(ctx, fetch.Request{URL: address, MaxAge: repo.maxAge, KeepHeaders: []string{DerivedHeader}})
	if errors.Is(err, api.ErrNotFound) || file.Header[DerivedHeader] != "" {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return api.NewCatalog([]*api.Resource{{
		Type: "pom", Name: a.Coordinates.String(), Version: v.As(version.OSGi), Coordinates: a.Coordinates, ArtifactVersion: v,
		URL: address, Digests: file.Sum.Digests, Size: file.Sum.Size, Repository: repo.index,
	}}).Find(s), nil
}
