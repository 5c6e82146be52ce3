package maven

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/parallel"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// mavenVersion is for text that passed Artifact.Validate.
func mavenVersion(text string) version.Version {
	v, _ := version.Maven.Parse(text)
	return v
}

func (repo *repository) findByCoordinates(ctx context.Context, s search.Search) ([]*api.Resource, error) {
	a := artifact{Coordinates: s.Coordinates().Normalized()}
	if search.Artifact(a.Coordinates).Validate() != nil {
		return nil, nil
	}
	// POMs are served whatever is listed, as they only tell about other artifacts.
	if repo.resolved && !a.IsPOM() {
		return repo.Holder.Find(ctx, s)
	}
	if found, err := repo.findListed(ctx, s, a); err != nil || len(found) > 0 || repo.config.ListedOnly && !a.IsPOM() {
		return found, err
	}
	if v, single := s.Range().Single(version.Maven); single {
		found, err := repo.findAmong(ctx, s, []located{{artifact: a.At(v.String())}}, false)
		if err != nil || len(found) > 0 || v.String() == s.Range().String() {
			return found, err
		}
		// As a range, [1.2.0] also holds 1.2.
	}
	listed, err := repo.versions(ctx, a, false)
	if err != nil {
		return nil, err
	}
	return repo.findAmong(ctx, s, listed, false)
}

func (repo *repository) findListed(ctx context.Context, s search.Search, a artifact) ([]*api.Resource, error) {
	if repo.resolved {
		return nil, nil
	}
	entries, err := repo.list.Read()
	if err != nil {
		return nil, err
	}
	var listed []located
	for _, entry := range entries {
		if entry.Coordinates != a.Coordinates {
			continue
		}
		if pinned, err := repo.pin(ctx, entry.Artifact, false); err == nil {
			listed = append(listed, located{artifact: pinned})
		} else if !errors.Is(err, api.ErrNotFound) {
			return nil, err
		}
	}
	slices.SortStableFunc(listed, func(x, y located) int { return mavenlayout.CompareVersions(x.Version, y.Version) })
	return repo.findAmong(ctx, s, slices.Compact(listed), true)
}

// findAmong returns the matches among ascending versions, of which those that metadata lists have a store.
func (repo *repository) findAmong(ctx context.Context, s search.Search, versions []located, listed bool) ([]*api.Resource, error) {
	versions = slices.DeleteFunc(versions, func(l located) bool { return !s.Range().Contains(mavenVersion(l.Version)) })
	// What only the content can tell is looked for in the content.
	download := listed || s.SHA256() != "" || slices.Contains([]string{api.TypeBundle, "osgi.bundle", "osgi.fragment"}, s.Type())
	if s.IsExhaustive() {
		return repo.findAll(ctx, s, versions, download)
	}
	if s.Strategy() != search.Lowest {
		slices.Reverse(versions)
	}
	var lacking []string
	for _, candidate := range versions {
		r, err := repo.lookUp(ctx, candidate.artifact, download)
		switch {
		case errors.Is(err, api.ErrNotFound):
			lacking = append(lacking, candidate.Version)
		case err != nil:
			return nil, err
		case r.Matches(s):
			if len(lacking) > 0 {
				progress.Warn(ctx, "%s has no file for %s:%s; using %s", repo.Name(), r.Coordinates, lacking[0], r.ArtifactVersion)
			}
			return []*api.Resource{r}, nil
		}
	}
	if listed && len(lacking) > 0 {
		progress.Warn(ctx, "%s lists %s, but has no file for it", repo.Name(), versions[0].At(lacking[0]))
	}
	return nil, nil
}

// findAll spares a request for each version of a main artifact: if the highest has the file, a server's
// metadata is taken at its word for the others.
func (repo *repository) findAll(ctx context.Context, s search.Search, versions []located, download bool) ([]*api.Resource, error) {
	if len(versions) == 0 {
		return nil, nil
	}
	found, highest := make([]*api.Resource, len(versions)), len(versions)-1
	lookUp := func(ctx context.Context, i int) (err error) {
		if found[i], err = repo.lookUp(ctx, versions[i].artifact, download); errors.Is(err, api.ErrNotFound) {
			return nil
		}
		return err
	}
	if err := lookUp(ctx, highest); err != nil {
		return nil, err
	}
	var unknown []int
	for i, l := range versions[:highest] {
		if found[highest] != nil && !download && l.store != nil && l.isRemote() && l.Classifier == "" && !l.IsSnapshot() {
			found[i] = repo.byCoordinates(l)
		} else {
			unknown = append(unknown, i)
		}
	}
	if _, err := parallel.Map(ctx, unknown, func(ctx context.Context, i int) (struct{}, error) { return struct{}{}, lookUp(ctx, i) }); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(found, func(r *api.Resource) bool { return r == nil || !r.Matches(s) }), nil
}

// lookUp describes an artifact by its content if that is at hand or may be downloaded.
func (repo *repository) lookUp(ctx context.Context, a artifact, download bool) (*api.Resource, error) {
	file, err := repo.locate(ctx, a, false)
	switch {
	case err != nil:
		return nil, err
	case file.isRemote() && !download:
		return repo.byCoordinates(file), nil
	}
	return repo.byContent(ctx, file, false)
}

func (repo *repository) findByName(ctx context.Context, s search.Search) (found []*api.Resource, err error) {
	if repo.Supports(api.CanList) {
		if found, err = repo.Holder.Find(ctx, s); err != nil || len(found) > 0 {
			return found, err
		}
	}
	if group, name, ok := strings.Cut(s.Name(), "+"); ok {
		return repo.findAs(ctx, s, search.Coordinates{Group: group, Artifact: name})
	} else if group := s.Property("groupId"); group != "" {
		return repo.findAs(ctx, s, search.Coordinates{Group: group, Artifact: s.Name()})
	} else if name, ok := strings.CutSuffix(s.Name(), ".source"); ok && repo.Supports(api.CanList) {
		return repo.findSources(ctx, s, name)
	}
	return nil, nil
}

// findAs serves the names that bnd's older Maven plugin gives to coordinates.
func (repo *repository) findAs(ctx context.Context, s search.Search, c search.Coordinates) (found []*api.Resource, err error) {
	asked := search.Artifact(c).In(s.Range()).Using(s.Strategy()).OfType(s.Type()).WithHash(s.SHA256())
	if s.IsExhaustive() {
		asked = asked.Exhaustive()
	}
	matches, err := repo.findByCoordinates(ctx, asked)
	for _, r := range matches {
		found = append(found, renamed(r, s.Name(), r.ArtifactVersion))
	}
	return found, err
}

// findSources serves NAME.source, by which bnd asks for the sources of the bundle NAME.
func (repo *repository) findSources(ctx context.Context, s search.Search, name string) (found []*api.Resource, err error) {
	bundles, err := repo.Holder.Find(ctx, search.Named(name).In(s.Range()))
	for _, bundle := range bundles {
		sources := artifact{Coordinates: bundle.Coordinates, Version: bundle.ArtifactVersion.String()}
		sources.Classifier = "sources"
		r, err := repo.lookUp(ctx, sources, false)
		if errors.Is(err, api.ErrNotFound) {
			continue
		} else if err != nil {
			return nil, err
		}
		if r = renamed(r, s.Name(), bundle.Version); r.Matches(s) {
			found = append(found, r)
		}
	}
	return found, err
}

func renamed(r *api.Resource, name string, v version.Version) *api.Resource {
	other := *r
	other.Name, other.Version = name, v
	return &other
}
