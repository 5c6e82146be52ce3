package workspace

import (
	"context"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/bndplugin"
	"github.com/caprepo/caprepo/internal/bndrepo"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/views"
)

// OpenRun reads a .bndrun file as [OpenProject] does, and adds the repositories of its own -plugin keys.
// The resolver gets those that -runrepos names, in that order, or else all whose tags allow it, with the
// workspace's projects first.
func OpenRun(ctx context.Context, path string, options Options) (*Run, error) {
	p, err := OpenProject(ctx, path, options)
	if err != nil {
		return nil, err
	}
	repo, paths, err := p.runRepositories(ctx)
	if err != nil {
		return nil, err
	}
	p.project.Macro = p.picker(ctx, nil).Project.Macro
	return &Run{Workspace: p.Workspace, Repository: repo, Paths: paths, properties: p.project.Properties, project: p}, nil
}

// runRepositories returns the values of [Run.Repository] and [Run.Paths].
func (p *Project) runRepositories(ctx context.Context) (resolver, paths api.Repository, err error) {
	w := p.Workspace
	if p.given {
		return w.Repository(), nil, nil
	}
	own, err := p.addOwnPlugins()
	if err != nil {
		return nil, nil, err
	}
	visible := slices.DeleteFunc(w.openAll(), func(member *opened) bool { return len(member.users) > 0 })
	chosen, err := p.chooseRepositories(ctx, visible, own)
	if err != nil {
		return nil, nil, err
	}
	chosen = slices.DeleteFunc(chosen, func(member *opened) bool { return member.entry.Kind == bndrepo.FileKind })
	if slices.Equal(chosen, visible) {
		return w.Repository(), nil, nil
	}
	var members, others []api.Repository
	for _, member := range chosen {
		members = append(members, member.repo)
	}
	for _, member := range visible[:len(visible)-len(own)] {
		if !slices.Contains(chosen, member) {
			others = append(others, member.repo)
		}
	}
	if resolver, err = w.pins.Apply(views.Chain("the workspace", members...)); err != nil {
		return nil, nil, err
	}
	paths, err = w.pins.Apply(views.Chain("the workspace", append(members, others...)...))
	return resolver, paths, err
}

func (p *Project) addOwnPlugins() ([]bndplugin.Plugin, error) {
	w := p.Workspace
	if w.file == p.File() { // it is standalone, and they are there already
		return nil, nil
	}
	var earlier []bndplugin.Plugin
	for _, entry := range w.entries {
		earlier = append(earlier, bndplugin.Plugin{Entry: entry})
	}
	own, err := bndplugin.ReadOwn(p.project.Properties, earlier)
	for _, plugin := range own {
		w.entries = append(w.entries, plugin.Entry)
	}
	return own, err
}

func (p *Project) chooseRepositories(ctx context.Context, visible []*opened, own []bndplugin.Plugin) (chosen []*opened, err error) {
	clauses, err := p.project.Clauses("-runrepos")
	if err != nil {
		return nil, err
	}
	for _, clause := range clauses {
		i := slices.IndexFunc(visible, func(member *opened) bool { return member.entry.Name == clause.Name() })
		if i >= 0 && !slices.Contains(chosen, visible[i]) {
			chosen = append(chosen, visible[i])
		} else if i < 0 && clause.Name() != bndworkspace.RepositoryName {
			progress.Warn(ctx, "%s: -runrepos names %q, which is not one of the repositories", p.File(), clause.Name())
		}
	}
	if len(clauses) > 0 {
		return chosen, nil
	}
	plugins := p.Workspace.bnd.plugins
	if p.Workspace.bnd.workspace == nil {
		// caprepo.yaml has no tags, so those of a build.bnd beside it still count. Its faults do not.
		quiet := bndfile.New(p.around.Properties, p.around.Root)
		quiet.Warn = nil
		plugins, _ = bndplugin.Read(quiet)
	}
	plugins = slices.Concat(plugins, own)
	for _, member := range visible {
		if member.entry.Kind == bndworkspace.Kind {
			chosen = slices.Insert(chosen, 0, member)
		} else if !slices.ContainsFunc(plugins, func(p bndplugin.Plugin) bool { return p.Name == member.entry.Name && !p.Resolves() }) {
			chosen = append(chosen, member)
		}
	}
	return chosen, nil
}
