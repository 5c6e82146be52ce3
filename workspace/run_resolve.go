package workspace

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/bndrun"
	"github.com/caprepo/caprepo/internal/ee"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/glob"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/repos/p2"
	"github.com/caprepo/caprepo/resolve"
	"github.com/caprepo/caprepo/search"
)

// Run is a resolution to be made: a .bndrun file, or just requirements. Its fields may be changed before
// [Run.Request] is called.
type Run struct {
	Workspace  *Workspace
	Repository api.Repository // what the resolver asks
	// Paths, if set, is asked for the entries of -runpath and -distro. It shows all that Repository does,
	// and what bnd keeps from its resolver.
	Paths api.Repository

	// Require adds roots, each a bundle's name with an optional range, as in "org.slf4j.api [1.7,2)", or a
	// requirement in the syntax of -runrequires.
	Require []string
	// EE and Framework, if set, take the place of -runee and -runfw.
	EE, Framework string
	// Upgrade lets go of the existing -runbundles whose names match one of these patterns; "*" is all.
	Upgrade []string
	// Complete fetches the chosen bundles that only p2 metadata describes, and resolves again by their
	// manifests, as that metadata lacks uses constraints.
	Complete bool

	properties *bndfile.Properties
	project    *Project // nil without a file
}

// NewRun returns a run without a file. It is for the newest Java and this machine, and for Equinox or else
// Felix if the repositories have them.
func (w *Workspace) NewRun(require ...string) *Run {
	p := bndfile.New(nil, w.dir)
	p.Set("-runee", bndfile.Definition{Value: ee.Newest()})
	p.Set("-runsystemcapabilities", bndfile.Definition{Value: "${native_capability}"})
	return &Run{Workspace: w, Repository: w.Repository(), Require: require, properties: p}
}

// File returns the path of the .bndrun file, or "".
func (r *Run) File() string { return r.properties.File }

// Request returns what the run asks the resolver for.
func (r *Run) Request(ctx context.Context) (resolve.Request, error) {
	request, _, err := r.request(ctx)
	return request, err
}

// request also returns the resources that went into it.
func (r *Run) request(ctx context.Context) (resolve.Request, []*api.Resource, error) {
	p := bndfile.New(r.properties, r.properties.Base)
	p.File = r.File()
	overrides := map[string]string{"-runee": r.EE, "-runfw": r.Framework}
	for _, key := range slices.Sorted(maps.Keys(overrides)) {
		if overrides[key] != "" {
			p.Set(key, bndfile.Definition{Value: strings.ReplaceAll(overrides[key], "$", `\$`), File: "the options"})
		}
	}
	request, taken, err := bndrun.Request(ctx, p, r.Repository, cmp.Or(r.Paths, r.Repository))
	if err != nil {
		return request, nil, err
	}
	if r.File() == "" && r.Framework == "" {
		if request.Framework, err = resolve.FindFramework(ctx, r.Repository, search.Search{}, nil); err != nil && !errors.Is(err, api.ErrNotFound) {
			return request, nil, err
		}
	}
	for _, text := range r.Require {
		roots, err := r.parseRoot(ctx, text)
		if err != nil {
			return request, nil, err
		}
		request.Require = append(request.Require, roots...)
	}
	existing := slices.Clone(request.Previous)
	for _, pattern := range r.Upgrade {
		matcher, err := glob.Compile(pattern)
		if err != nil {
			return request, nil, err
		}
		matches := func(s search.Search) bool { return matcher.MatchString(s.Name()) }
		if pattern != "*" && !slices.ContainsFunc(existing, matches) {
			return request, nil, errs.Invalidf("there is nothing to upgrade: no entry of -runbundles matches %s", pattern)
		}
		request.Previous = slices.DeleteFunc(request.Previous, matches)
	}
	if request.Framework != nil {
		taken = append(taken, request.Framework)
	}
	return request, taken, nil
}

func (r *Run) parseRoot(ctx context.Context, text string) ([]capability.Requirement, error) {
	if strings.Contains(text, "filter:=") || strings.HasPrefix(text, "bnd.identity;") {
		return bndrun.ParseRequirements(text)
	}
	s, err := search.Parse(text)
	if err != nil {
		return nil, err
	}
	root, err := resolve.Bundle(s.Name(), s.Range().String())
	if err == nil && s.Name() != "" && s.SHA256() == "" && s.Strategy() == search.Highest {
		return []capability.Requirement{root}, nil
	}
	// A filter cannot say this, so the repository picks the one bundle that is meant.
	found, err := api.Find(ctx, r.Repository, s)
	if err != nil {
		return nil, err
	}
	root, err = resolve.Bundle(found.Name, "["+found.Version.String()+","+found.Version.String()+"]")
	return []capability.Requirement{root}, err
}

// Resolution is the answer to a run.
type Resolution struct {
	*resolve.Result
	// Bundles is what -runbundles lists, sorted by name and version.
	Bundles []*api.Resource

	run   *Run
	taken []*api.Resource // by the request
}

// Resolve resolves the run. If there is no solution, the error is a *[resolve.Failure].
func (r *Run) Resolve(ctx context.Context) (*Resolution, error) {
	request, taken, err := r.request(ctx)
	if err != nil {
		return nil, err
	}
	if len(request.Require) == 0 {
		return nil, r.nothingToResolve()
	}
	result, err := resolve.Resolve(ctx, r.Repository, request)
	for completed := 1; r.Complete && completed > 0 && err == nil; {
		if completed, err = p2.Complete(ctx, result.Resources); completed > 0 && err == nil {
			result, err = resolve.Resolve(ctx, r.Repository, request)
		}
	}
	if failure, ok := errors.AsType[*resolve.Failure](err); ok {
		r.explainHidden(ctx, failure)
		r.explainUnbuilt(ctx, failure)
	}
	if err != nil {
		return nil, err
	}
	bundles, err := bndrun.Bundles(r.properties, result, request.Framework)
	return &Resolution{result, bundles, r, taken}, err
}

func (r *Run) nothingToResolve() error {
	var beside []string
	if r.File() != "" {
		beside, _ = fs.Glob(os.DirFS(filepath.Dir(r.File())), "*.bndrun")
	}
	if beside = slices.DeleteFunc(beside, func(name string) bool { return name == filepath.Base(r.File()) }); len(beside) > 0 {
		return errs.Invalidf("there is nothing to resolve: %s has no -runrequires; beside it there is %s", r.File(), text.Some(beside, 5))
	}
	return errs.Invalidf("there is nothing to resolve: name a bundle to require, or set -runrequires in a .bndrun file")
}

// RunBundle returns the clause that stands for a bundle in -runbundles: name;version='[1.2.3,1.2.4)'.
func RunBundle(r *api.Resource) string { return bndrun.EntryFor(r).String() }

// Write puts the answer into the file's -runbundles and keeps every other byte. It reports whether the
// file changed.
func (r *Resolution) Write(ctx context.Context) (changed bool, err error) {
	if r.run.File() == "" {
		return false, errs.Invalidf("there is no .bndrun file to write to")
	}
	entries, err := bndrun.Arrange(r.run.properties, r.Bundles, r.Wires)
	if err != nil {
		return false, err
	}
	return bndrun.Write(ctx, r.run.properties, entries)
}

// Difference is how one name differs between a file's -runbundles and an answer.
type Difference struct {
	Name string `json:"name"`
	Old  string `json:"old,omitempty"` // the version attribute in the file; "" if the bundle is added
	New  string `json:"new,omitempty"` // "" if the bundle is removed
}

// Differences compares the answer with the file's -runbundles, by name.
func (r *Resolution) Differences() (differences []Difference, err error) {
	existing, err := bndrun.Existing(r.run.properties)
	if err != nil {
		return nil, err
	}
	for _, entry := range existing {
		if !slices.ContainsFunc(r.Bundles, entry.Matches) {
			differences = append(differences, Difference{Name: entry.Name(), Old: cmp.Or(entry.Attr("version"), "any")})
		}
	}
	for _, bundle := range r.Bundles {
		if slices.ContainsFunc(existing, func(e bndrun.Entry) bool { return e.Matches(bundle) }) {
			continue
		}
		i := slices.IndexFunc(differences, func(d Difference) bool { return d.Name == bundle.Name && d.New == "" })
		if i < 0 {
			i, differences = len(differences), append(differences, Difference{Name: bundle.Name})
		}
		differences[i].New = bndrun.EntryFor(bundle).Attr("version")
	}
	slices.SortStableFunc(differences, func(a, b Difference) int { return strings.Compare(a.Name, b.Name) })
	return differences, nil
}
