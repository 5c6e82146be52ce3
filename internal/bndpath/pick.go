package bndpath

import (
	"cmp"
	"context"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// Search reads a name, or group:artifact[:extension[:classifier]], with a version attribute as bnd does:
// the range is OSGi's even for Maven coordinates.
func Search(name, versionText string, strategy search.Strategy, properties map[string]string) (s search.Search, err error) {
	if s = search.Named(name); strings.Contains(name, ":") {
		fields := append(strings.Split(name, ":"), "", "")
		if len(fields) > 6 {
			return s, errs.Invalidf("%q is not of the form group:artifact[:extension[:classifier]]", name)
		}
		s = search.Artifact(search.Coordinates{Group: fields[0], Artifact: fields[1], Extension: fields[2], Classifier: fields[3]}.Normalized())
	}
	for key, value := range properties {
		s = s.With(key, value)
	}
	versionText = strings.TrimSpace(versionText)
	if pinned, ok := strings.CutPrefix(versionText, "="); ok {
		versionText = "[" + pinned + "," + pinned + "]"
	} else if v, err := version.Maven.Parse(versionText); err == nil && strings.Contains(versionText, "-") && versionText[0] >= '0' && versionText[0] <= '9' {
		if _, err := version.OSGi.Parse(versionText); err != nil {
			versionText = v.As(version.OSGi).String()
		}
	}
	if s, err = s.WithVersion(versionText); err != nil {
		return s, err
	}
	versions, err := version.OSGi.ParseRange(s.Range().String())
	if s = s.In(versions).Using(strategy); err != nil {
		return s, err
	}
	return s, s.Validate()
}

// Pick returns the resource that the strategy picks when all versions are put in OSGi's form, or nil.
func Pick(ctx context.Context, repo api.Repository, s search.Search) (*api.Resource, error) {
	asked := s
	if !s.Coordinates().IsZero() {
		asked = s.AnyVersion() // only the listed versions tell how the wanted one is spelled in Maven
	}
	candidates, err := api.Candidates(ctx, repo, asked.Exhaustive())
	best, _ := search.Select(s, candidates, func(r *api.Resource) version.Version { return r.VersionFor(s).As(version.OSGi) })
	return best, err
}

// missing returns the error for a search that [Pick] found nothing for. It says what there is instead.
func missing(ctx context.Context, repo api.Repository, s search.Search) error {
	_, err := api.Find(ctx, repo, s)
	return cmp.Or(err, errs.Newf(api.ErrNotFound, "no version is in that range when it is put in OSGi's form"))
}
