// Package bndpath picks the files for -buildpath and bnd's other path instructions, as bnd 5.0.1 does.
package bndpath

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/search"
)

// Limits on .lib files.
const (
	maxLibraryDepth = 16
	maxLibraries    = 1000
)

// Item is one file or directory of a path.
type Item struct {
	Name     string        // as the entry spells it
	Resource *api.Resource // if it comes from a repository, in which case it may not be fetched yet
	Path     string        // if it does not
	Boot     bool          // bnd puts it on the boot class path
}

// Picker picks files for one project or run file. It is not safe for concurrent use.
type Picker struct {
	// Workspace may be nil. What projects have built is then known only if one of the repositories holds it.
	Workspace *bndworkspace.Workspace
	Project   *bndworkspace.Project
	// Repositories returns the pool of those whose names match one of the globs, or of all if there are none.
	Repositories func(globs []string) (api.Repository, error)
	// Excuse, if it is not nil, says whether a name that is not found may be left out.
	Excuse func(name string) bool

	// Consulted gathers the resources that picking has fetched: .lib files, and the files of ${repo}.
	Consulted []*api.Resource
	expanded  int
}

// Items returns the files of an instruction such as -buildpath, in order and without repeats. The error
// names every entry that fails.
func (p *Picker) Items(ctx context.Context, instruction string) (items []Item, err error) {
	strategy, keys := search.Highest, p.Project.MergedKeys(instruction)
	switch instruction {
	case "-buildpath":
		strategy = search.Lowest
	case "-runfw":
		keys = []string{instruction}
	}
	decorator, err := p.Project.Decorator(instruction)
	if err != nil {
		return nil, err
	}
	var failures []error
	var names []string
	add := func(key string, entries []entry) {
		for _, e := range entries {
			if names = append(names, e.name); instruction == "-runbundles" && e.attributes["version"] == string(search.Project) {
				failures = append(failures, p.Project.Blame(key, errs.Invalidf("%s: a class directory is no bundle; use version=snapshot", e)))
			} else if instruction != "-runfw" || e.name != "none" {
				found, err := p.expand(ctx, e, strategy, nil)
				if !errors.Is(err, api.ErrNotFound) || p.Excuse == nil || !p.Excuse(e.name) {
					items, failures = append(items, found...), append(failures, p.Project.Blame(key, err))
				}
			}
		}
	}
	for _, key := range keys {
		err := p.Project.Read([]string{key}, func(value string) error {
			clauses, err := header.Parse(value)
			add(key, entriesOf(clauses, decorator))
			return err
		})
		failures = append(failures, err)
	}
	add(instruction+"++", entriesOf(decorator.Additions(names), bndfile.Decorator{}))
	if err := cmp.Or(ctx.Err(), errors.Join(distinctFailures(failures)...)); err != nil {
		return nil, err
	}
	return distinct(items), nil
}

// distinctFailures keeps one of those that have the same cause in one repository, such as an outage.
func distinctFailures(failures []error) []error {
	seen := map[string]bool{}
	return slices.DeleteFunc(failures, func(err error) bool {
		failure, ok := errors.AsType[*api.Error](err)
		if !ok || errors.Is(err, api.ErrNotFound) {
			return false
		}
		cause := failure.Repository + failure.Err.Error()
		repeated := seen[cause]
		seen[cause] = true
		return repeated
	})
}

func distinct(items []Item) []Item {
	seen := map[string]bool{}
	return slices.DeleteFunc(items, func(item Item) bool {
		key := item.Path
		if item.Resource != nil {
			key = item.Resource.URL
			if path, local := location.Path(item.Resource.URL); local {
				key = path
			}
		}
		repeated := seen[key] && key != ""
		seen[key] = true
		return repeated
	})
}

// entry is one name of a path with its attributes.
type entry struct {
	name       string
	attributes map[string]string
}

func (e entry) String() string {
	if e.attributes["version"] == "" {
		return e.name
	}
	return e.name + ";version=" + e.attributes["version"]
}

func entriesOf(clauses []header.Clause, decorator bndfile.Decorator) (entries []entry) {
	for _, clause := range clauses {
		for _, name := range clause.Names {
			e := entry{strings.TrimRight(name, "~"), map[string]string{}}
			params, kept := decorator.Apply(e.name, clause.Params)
			for _, param := range params {
				if !param.Directive {
					e.attributes[param.Name] = strings.TrimSpace(param.Value)
				}
			}
			if kept {
				entries = append(entries, e)
			}
		}
	}
	return entries
}

// expand picks for one entry, and replaces a .lib by its members; within is the .lib files that led here.
func (p *Picker) expand(ctx context.Context, e entry, strategy search.Strategy, within []string) (items []Item, err error) {
	picked, err := p.pick(ctx, e, strategy)
	if _, named := errors.AsType[*api.Error](err); named {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", e, err)
	}
	for _, item := range picked {
		_, boot := e.attributes["boot"]
		item.Boot = boot || strings.HasPrefix(item.Name, "ee.")
		if !isLibrary(item) {
			items = append(items, item)
			continue
		}
		if item.Resource != nil {
			if item.Path, err = api.Fetch(ctx, item.Resource); err != nil {
				return nil, err
			}
			p.Consulted = append(p.Consulted, item.Resource)
		}
		members, err := p.members(ctx, item.Path, within)
		if err != nil {
			return nil, err
		}
		items = append(items, members...)
	}
	return items, nil
}

func isLibrary(item Item) bool {
	return strings.EqualFold(filepath.Ext(item.Path), ".lib") || item.Resource != nil && strings.EqualFold(filepath.Ext(item.Resource.URL), ".lib")
}

func (p *Picker) members(ctx context.Context, library string, within []string) (items []Item, err error) {
	switch p.expanded++; {
	case slices.Contains(within, library):
		return nil, errs.Invalidf("%s lists itself", library)
	case len(within) >= maxLibraryDepth || p.expanded > maxLibraries:
		return nil, errs.Newf(api.ErrLimit, ".lib files are nested more than %d deep, or used more than %d times", maxLibraryDepth, maxLibraries)
	}
	content, err := text.ReadFile(library)
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(content), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		clauses, err := header.Parse(line)
		for _, e := range entriesOf(clauses, bndfile.Decorator{}) {
			if err == nil {
				var found []Item
				found, err = p.expand(ctx, e, search.Highest, append(slices.Clip(within), library))
				items = append(items, found...)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", library, i+1, err)
		}
	}
	return items, nil
}

// Macro supplies ${repo;name[;range[;strategy]]} in front of the hooks that the project has.
func (p *Picker) Macro(ctx context.Context, hooks bndfile.Hooks) func(string, []string) (string, bool, error) {
	return func(name string, args []string) (string, bool, error) {
		if name != "repo" || len(args) == 0 {
			return hooks.Macro(name, args)
		}
		args = append(args, "", "")
		var paths []string
		for _, name := range header.List(args[0]) {
			items, err := p.expand(ctx, entry{name, map[string]string{"version": args[1], "strategy": args[2]}}, search.Highest, nil)
			for _, item := range items {
				if item.Resource != nil && err == nil {
					item.Path, err = api.Fetch(ctx, item.Resource)
					p.Consulted = append(p.Consulted, item.Resource)
				}
				paths = append(paths, filepath.ToSlash(item.Path))
			}
			if err != nil {
				return "", true, err
			}
		}
		return strings.Join(paths, ","), true, nil
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
