package resolve

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/osgiindex"
	"github.com/caprepo/caprepo/progress"
)

// An export with mandatory attributes serves only the imports that name them, and bnd's indexes drop
// those names. Such an import gets the benefit of the doubt where nothing else can serve it, as Felix Gogo
// could not be resolved otherwise.

// doubtOf is "" for a requirement whose filter is whole. For another it is all else that is known of it.
func doubtOf(n *node, r *capability.Requirement) string {
	switch {
	case !n.doubtful || r.Namespace != capability.PackageNamespace:
		return ""
	case len(r.Attributes) == 0:
		return "?"
	}
	return fmt.Sprint(r.Attributes)
}

// addDoubtful gives each doubtful import that has no provider the exports that it may have asked for.
func (g *graph) addDoubtful(ctx context.Context, level []*demand, providers [][]api.Provider) error {
	var places []int
	var surveys []capability.Requirement
	for i, d := range level {
		if len(providers[i]) == 0 && doubtOf(d.owner, d.requirement) != "" {
			places, surveys = append(places, i), append(surveys, capability.Survey(d.requirement.Namespace, d.requirement.Filter()))
		}
	}
	if len(surveys) == 0 {
		return nil
	}
	guarded, err := g.providers(ctx, surveys)
	for n, found := range guarded {
		r := level[places[n]].requirement
		providers[places[n]] = slices.DeleteFunc(slices.Clone(found), func(p api.Provider) bool {
			_, contradicted := unproven(r, p.Capability)
			return contradicted
		})
	}
	return err
}

// unproven returns the mandatory attributes for which an import is not known to ask. Repoindex writes them
// beside the filter, where one may also turn out to have another value.
func unproven(r *capability.Requirement, c *capability.Capability) (names []string, contradicted bool) {
	if c.Directives.Get("mandatory") == "" {
		return nil, false
	}
	matcher, _ := r.Compile() // it has matched
	for _, name := range matcher.MissingMandatory(c) {
		if asked, known := r.Attributes.Lookup(name); !known {
			names = append(names, name)
		} else if asked.Value != c.Attributes.Get(name) {
			contradicted = true
		}
	}
	return names, contradicted
}

func warnOfDoubts(ctx context.Context, result *Result) {
	var doubted []*api.Resource
	for _, w := range result.Wires {
		names, _ := unproven(w.Requirement, w.Capability)
		if len(names) > 0 && w.From != nil && osgiindex.MayLackImportAttributes(w.From) && !w.Requirement.IsOptional() && !slices.Contains(doubted, w.From) {
			doubted = append(doubted, w.From)
			progress.Warn(ctx, "%s is taken to import %s with the mandatory attribute %s, which its index does not record; \"caprepo index\" writes one that does",
				w.From, w.Capability.Name(), strings.Join(names, " and "))
		}
	}
}
