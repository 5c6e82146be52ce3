package workspace

import (
	"context"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/resolve"
	"github.com/caprepo/caprepo/search"
)

// explainHidden adds to a failure what the configuration keeps from the resolver, which cannot know of it.
// It is a courtesy, so a repository that fails is passed over.
func (r *Run) explainHidden(ctx context.Context, failure *resolve.Failure) {
	ctx = progress.With(ctx, nil)
	restricted := len(r.Workspace.pins) > 0
	var sources []api.Repository
	for _, member := range r.Workspace.openAll() {
		restricted = restricted || len(member.users) > 0
		if len(member.members) == 0 && api.Supports(member.repo, api.CanProvide) {
			sources = append(sources, member.repo)
		}
	}
	for i := 0; restricted && i < len(failure.Causes); i++ {
		if cause := &failure.Causes[i]; cause.Kind == resolve.Missing {
			r.addHidden(ctx, cause, sources)
		}
	}
}

func (r *Run) addHidden(ctx context.Context, cause *resolve.Cause, sources []api.Repository) {
	for _, provider := range providersIn(ctx, *cause.Needs[0].Requirement, sources...) {
		notes := r.Workspace.Restrictions("", search.Named(provider.Name))
		visible, err := api.Candidates(ctx, r.Repository, search.Named(provider.Name).Exactly(provider.Version))
		if len(notes) > 0 && len(visible) == 0 && err == nil {
			cause.Instead = append(cause.Instead, resolve.NearMiss{Resource: provider, Reason: "would do, but is hidden: " + strings.Join(notes, "; ")})
			cause.Advice = "change the pin or view that hides " + provider.String()
		}
	}
}

func providersIn(ctx context.Context, requirement capability.Requirement, repos ...api.Repository) (found []*api.Resource) {
	for _, repo := range repos {
		providers, _ := api.Providers(ctx, repo, requirement)
		for _, p := range slices.Concat(providers...) {
			if !slices.ContainsFunc(found, func(r *api.Resource) bool { return r.String() == p.Resource.String() }) {
				found = append(found, p.Resource)
			}
		}
	}
	return found
}

// explainUnbuilt advises to build a missing bundle that a project of the workspace makes.
func (r *Run) explainUnbuilt(ctx context.Context, failure *resolve.Failure) {
	if r.project == nil || len(r.Workspace.projects()) == 0 {
		return
	}
	for i := range failure.Causes {
		cause := &failure.Causes[i]
		if cause.Kind != resolve.Missing || len(cause.Instead) > 0 {
			continue
		}
		matcher, _ := cause.Needs[0].Requirement.Compile() // a malformed one has no names
		for _, name := range matcher.Names() {
			if maker := r.project.around.MakerOf(name); maker != "" && r.isUnbuilt(ctx, maker) {
				cause.Advice = "build the project " + maker + " first, as caprepo builds nothing"
			}
		}
	}
}

func (r *Run) isUnbuilt(ctx context.Context, name string) bool {
	project, err := r.project.around.Named(name)
	if err != nil {
		return false
	}
	built, err := project.Built(progress.With(ctx, nil))
	return err == nil && len(built) == 0
}
