package baseline

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
	"github.com/caprepo/caprepo/views"
)

// Choice says which release [Check] takes for the baseline. The zero value takes the highest that is not
// above the new version, by the jar's own symbolic name and Maven coordinates.
type Choice struct {
	// Name is a symbolic name or group:artifact[:extension[:classifier]] to look for instead.
	Name string
	// Version asks for that release, or else the lowest above it.
	Version string

	// Instruction is the value of bnd's -baseline. Unless Version is set, the version or file attribute of
	// the selector that matches the jar's name applies. A relative file starts at Dir.
	Instruction, Dir string
}

// Check judges the jar at newJar against an earlier release in repo. If there is none, the report is OK
// and has no [Report.Baseline]. A repository that cannot be asked is an error, even if an older answer of
// it is cached, since that may lack the latest release.
func Check(ctx context.Context, newJar string, repo api.Repository, choice Choice, options Options) (*Report, error) {
	c, err := newComparison(options)
	if err != nil {
		return nil, err
	}
	defer c.close()
	if c.new, err = openSide(newJar, version.Version{}); err != nil {
		return nil, err
	}
	instructed, err := parseSelectors("-baseline", choice.Instruction)
	if err != nil {
		return nil, err
	}
	if s, selected := instructed.Find(c.new.identity.Name); selected && choice.Version == "" {
		if choice.Version = s.Attr("version"); choice.Version == "" && s.Attr("file") != "" {
			file := filepath.FromSlash(s.Attr("file"))
			if !filepath.IsAbs(file) {
				file = filepath.Join(choice.Dir, file)
			}
			return c.against(ctx, file, version.Version{})
		}
	}
	searches, err := searchesFor(c.new.identity, choice.Name)
	if err != nil {
		return nil, err
	}
	releases, err := findReleases(ctx, repo, searches)
	if err != nil {
		return nil, err
	}
	picked, err := c.pick(ctx, releases, choice.Version)
	switch {
	case err != nil:
		return nil, fmt.Errorf("the baseline of %s in %s: %w", searches[0], repo.Name(), err)
	case picked == nil:
		return c.firstRelease(fmt.Sprintf("there is no earlier release of %s in %s", searches[0], repo.Name())), nil
	}
	path, err := api.Fetch(ctx, picked.Resource)
	if err != nil {
		return nil, err
	}
	report, err := c.against(ctx, path, picked.version)
	if err == nil {
		report.Baseline = fmt.Sprintf("%s %s in %s", picked.Name, picked.version, picked.Repository.Name())
	}
	return report, err
}

func searchesFor(identity *api.Resource, name string) (searches []search.Search, err error) {
	if strings.Contains(name, ":") {
		coordinates, versionText, err := search.ParseCoordinates(name)
		if err == nil && versionText != "" {
			err = errs.Invalidf("%q holds a version; give that apart from the name", name)
		}
		return []search.Search{search.Artifact(coordinates)}, err
	} else if name != "" {
		return []search.Search{search.Named(name)}, nil
	}
	if identity.Coordinates.IsZero() || identity.Name != identity.Coordinates.String() {
		searches = append(searches, search.Named(identity.Name))
	}
	if !identity.Coordinates.IsZero() {
		searches = append(searches, search.Artifact(identity.Coordinates))
	}
	return searches, nil
}

// release is a candidate, with the version by which it was found.
type release struct {
	*api.Resource
	version version.Version
}

func findReleases(ctx context.Context, repo api.Repository, searches []search.Search) (releases []release, err error) {
	ctx = views.Strict(ctx)
	// To work offline is to accept the cache. Otherwise the repository is asked now, whatever the cache's age.
	if api.Supports(repo, api.CanRefresh) {
		if _, err := api.Refresh(snapshot.OnlyLooking(ctx), repo); err != nil && !errors.Is(err, api.ErrOffline) {
			return nil, err
		}
	}
	for _, s := range searches {
		found, err := api.Candidates(ctx, repo, s.ForBaseline().Exhaustive())
		if err != nil {
			return nil, err
		}
		for _, r := range found {
			// What a workspace's project has just built is the new jar itself, not a release.
			if (r.Type == api.TypeBundle || r.Type == api.TypeJar) && api.Describe(r.Repository).Kind != bndworkspace.Kind {
				releases = append(releases, release{r, r.VersionFor(s)})
			}
		}
	}
	return releases, nil
}

// isPreview reports a snapshot, or what Maven sorts before its release, such as 1.0-RC1.
func (r release) isPreview() bool {
	return slices.ContainsFunc([]version.Version{r.version, r.ArtifactVersion}, func(v version.Version) bool {
		return strings.Contains(strings.ToUpper(v.Qualifier()), "SNAPSHOT") || !v.IsZero() && v.Compare(Unchanged.bump(v).As(v.Scheme())) < 0
	})
}

// pick returns the baseline, or nil if there is no earlier release. Qualifiers only break ties, so that
// today's build of 1.2.0 is held to the 1.2.0 that was released.
func (c *comparison) pick(ctx context.Context, releases []release, wanted string) (*release, error) {
	if wanted != "" {
		return c.pickVersion(ctx, releases, wanted)
	}
	releases = slices.DeleteFunc(releases, release.isPreview)
	if len(releases) > 0 && c.new.isUnversioned() {
		return nil, errs.Invalidf("%s states no version, so no release is known to be earlier; name the baseline's version or file", c.new.Name)
	}
	return highest(releases, func(r release) bool { return compareNumbers(r.version, c.new.version) <= 0 }), nil
}

func highest(releases []release, keep func(release) bool) *release {
	kept := slices.DeleteFunc(slices.Clone(releases), func(r release) bool { return !keep(r) })
	if best, found := search.Select(search.Search{}, kept, func(r release) version.Version { return r.version }); found {
		return &best
	}
	return nil
}

func (c *comparison) pickVersion(ctx context.Context, releases []release, text string) (*release, error) {
	wanted, err := version.Maven.Parse(text) // the scheme that can spell the most
	if err != nil || !startsWithDigit(text) {
		return nil, errs.Invalidf("%q is not a version such as 1.2.0", text)
	}
	picked := highest(releases, func(r release) bool { return wanted.Qualifier() != "" && r.version.String() == text })
	if picked == nil {
		above := slices.DeleteFunc(slices.Clone(releases), func(r release) bool { return r.isPreview() || compareNumbers(r.version, wanted) < 0 })
		lowest, found := search.Select(search.Search{}.Using(search.Lowest), above, func(r release) version.Version { return r.version })
		if !found {
			return nil, errs.Newf(api.ErrNotFound, "there is no release %s, nor one above it", text)
		}
		picked = highest(above, func(r release) bool { return compareNumbers(r.version, lowest.version) == 0 })
	}
	if !c.new.isUnversioned() && compareNumbers(picked.version, c.new.version) > 0 {
		return nil, errs.Invalidf("%s is above the new version %s; name an earlier release", picked.version, c.new.version)
	}
	if compareNumbers(picked.version, wanted) != 0 {
		progress.Warn(ctx, "there is no release %s, so the baseline is the next one, %s", text, picked.version)
	}
	return picked, nil
}

// firstRelease is the report on a jar that has nothing to be compared with.
func (c *comparison) firstRelease(reason string) *Report {
	own := Unchanged.bump(c.new.version)
	report := &Report{
		OK: true, Name: c.new.identity.Name, New: c.new.version, Required: own, Suggested: own, Delta: Added, Reason: reason,
		Packages: []Package{}, Changes: []Change{}, Missing: []string{},
	}
	for _, name := range sortedKeys(c.new.exports, nil) {
		v := c.new.exports[name].version
		report.Packages = append(report.Packages, Package{Name: name, Delta: Added, New: v, Suggested: v, Changes: []Change{}})
	}
	return report
}
