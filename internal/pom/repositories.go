package pom

import (
	"slices"
	"strings"
)

// Repository is a repository that a POM names.
type Repository struct {
	ID, URL             string
	Releases, Snapshots bool
}

// Repositories returns those that a project on this machine names: in its active profiles, itself, and by
// the parents beside it. Of several with one id the first counts. The properties are those given to Maven with -D.
//
// It asks no repository, so a URL that needs a property from another parent is left out. Flaws show in [Builder.Project].
func (f *File) Repositories(properties map[string]string) (named []Repository) {
	var lineage []*File
	for next := f; next != nil && len(lineage) <= maxParents; next, _ = next.parentBeside() {
		lineage = append(lineage, next)
	}
	b := NewBuilder(nil, properties)
	own, _, _ := b.inherit(lineage)
	in, seen := newInterpolator(lineage, own, b.user, b.system), map[string]bool{}
	for _, each := range lineage {
		for _, part := range slices.Backward(each.activeParts(b.system)) {
			for _, n := range part.All("repositories", "repository") {
				enabled := func(kind string) bool { return !strings.EqualFold(in.expand(n.Value(kind, "enabled")), "false") }
				r := Repository{in.expand(n.Value("id")), in.expand(n.Value("url")), enabled("releases"), enabled("snapshots")}
				if !seen[r.ID] && resolved("", r.URL) == nil {
					named = append(named, r)
				}
				seen[r.ID] = r.ID != ""
			}
		}
	}
	return named
}
