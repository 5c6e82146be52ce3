// Package workspace finds and loads a configuration, and opens its repositories.
package workspace

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"sync"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/views"
)

// Options says which configuration to use. The zero value takes the nearest from the working directory up.
type Options struct {
	Dir    string   // where the search and relative paths start
	Config string   // a configuration file, in place of the search
	Repos  []string // locations of the form [KIND+]PATH_OR_URL, in place of any configuration file
	Access api.Access
}

// Workspace is a set of configured repositories. Each is opened when it is first needed and read when it
// is first asked, so one that is broken does not stand in the way of the others.
type Workspace struct {
	file    string
	dir     string
	access  api.Access
	entries []kinds.Entry
	pins    kinds.Pins
	bnd     bndState

	opening sync.Mutex
	opened  map[string]*opened
}

// Open loads a workspace.
func Open(ctx context.Context, options Options) (*Workspace, error) {
	dir, err := filepath.Abs(cmp.Or(options.Dir, "."))
	if err != nil {
		return nil, err
	}
	w := &Workspace{dir: dir, access: options.Access, opened: map[string]*opened{}}
	if len(options.Repos) > 0 {
		err = w.addLocations(ctx, options.Repos)
	} else {
		err = w.load(ctx, options.Config)
	}
	if err != nil {
		return nil, err
	}
	return w, nil
}

func (w *Workspace) addLocations(ctx context.Context, locations []string) error {
	for _, location := range locations {
		entry, err := kinds.FromLocation(ctx, location, w.dir, w.access)
		if err != nil {
			return err
		}
		if !slices.Contains(w.Names(), entry.Name) {
			w.entries = append(w.entries, entry)
		}
	}
	return nil
}

// File returns the configuration file, or "" if the repositories were given as locations.
func (w *Workspace) File() string { return w.file }

// Names returns the names of all repositories, in the configured order.
func (w *Workspace) Names() (names []string) {
	for _, entry := range w.entries {
		names = append(names, entry.Name)
	}
	return names
}

// Named returns one repository for a build, even one that is otherwise seen only through a view.
// Its role and the workspace's pins apply.
func (w *Workspace) Named(name string) (api.Repository, error) {
	repo, err := w.unpinned(name)
	if err != nil {
		return nil, err
	}
	return w.pins.Apply(repo)
}

// Browse is [Workspace.Named] for a person who looks into a repository: a baseline-only one can be read.
// Never give the result to a build or a resolution.
func (w *Workspace) Browse(name string) (api.Repository, error) {
	repo, err := w.Named(name)
	if err == nil && api.Describe(repo).Role == api.BaselineOnly {
		repo, err = w.unpinned(name) // pins are for builds, and would hide releases
	}
	return views.Browsable(repo), err
}

func (w *Workspace) unpinned(name string) (api.Repository, error) {
	w.opening.Lock()
	defer w.opening.Unlock()
	member, err := w.open(name, nil)
	if err = cmp.Or(err, member.failure()); err != nil {
		return nil, err
	}
	return member.repo, nil
}

// Repository returns what a build asks: the chain of all repositories that no view or chain uses.
// One that could not be opened fails each call that it should have answered.
func (w *Workspace) Repository() api.Repository {
	repo := w.chainOf("the workspace", func(member *opened) bool { return len(member.users) == 0 })
	pinned, err := w.pins.Apply(repo)
	if err != nil {
		return broken{repo.Name(), api.Description{}, err}
	}
	return pinned
}

// Baselines returns where earlier releases are looked for, with [search.Search.ForBaseline]: the
// baseline-only repositories, else a bnd workspace's baseline or release repositories, else the whole
// workspace.
func (w *Workspace) Baselines() (api.Repository, error) {
	const name = "the baseline repositories"
	hasRole := func(member *opened) bool { return api.Describe(member.repo).Role == api.BaselineOnly }
	if slices.ContainsFunc(w.openAll(), hasRole) {
		return w.chainOf(name, func(member *opened) bool {
			return hasRole(member) && !slices.ContainsFunc(member.users, hasRole)
		}), nil
	}
	if w.bnd.baselineErr != nil {
		return nil, w.bnd.baselineErr
	}
	var members []api.Repository
	for _, name := range w.bnd.baselineRepos {
		member, err := w.unpinned(name)
		if err != nil {
			return nil, err
		}
		members = append(members, member)
	}
	if len(members) == 0 {
		return w.Repository(), nil
	}
	return views.Chain(name, members...), nil
}

// Writable returns the repository of that name to put into or delete from. For "" it returns the only
// one that takes puts.
func (w *Workspace) Writable(name string) (api.Repository, error) {
	if name == "" {
		names, err := w.writableNames()
		switch {
		case len(w.entries) == 1:
			name = w.entries[0].Name // it gives its own reason if it is read-only
		case err != nil:
			return nil, fmt.Errorf("name the repository, as one that may be writable cannot be opened: %w", err)
		case len(names) == 0:
			return nil, errs.Newf(api.ErrReadOnly, "no repository takes changes; set \"writable: true\" on one")
		case len(names) > 1:
			return nil, errs.Invalidf("several repositories take changes; name one of %s", text.Some(names, 10))
		default:
			name = names[0]
		}
	}
	repo, err := w.unpinned(name)
	return views.Browsable(repo), err
}

func (w *Workspace) writableNames() (names []string, err error) {
	writable := func(member *opened) bool { return api.Supports(member.repo, api.CanPut) }
	for _, member := range w.openAll() {
		if writable(member) && !slices.ContainsFunc(member.users, writable) {
			names = append(names, member.entry.Name)
		}
		err = cmp.Or(err, member.failure())
	}
	return names, err
}
