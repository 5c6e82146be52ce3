package osgiindex

import (
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
)

// doubtDirective is on the identity, so that it stays with a resource through a mirror or a server.
const doubtDirective = "x-import-attributes"

// doubtImports marks a resource from the index of bnd or repoindex. Most of their versions leave the
// matching attributes of an import, such as status=provisional, out of its filter.
func doubtImports(r *api.Resource) {
	imports := func(q capability.Requirement) bool { return q.Namespace == capability.PackageNamespace }
	if identity := r.Identity(); identity != nil && !MayLackImportAttributes(r) && slices.ContainsFunc(r.Requirements, imports) {
		identity.Directives = append(identity.Directives, capability.Directive{Name: doubtDirective, Value: "unknown"})
	}
}

// MayLackImportAttributes reports whether a resource's manifest may ask for more than its requirements tell.
func MayLackImportAttributes(r *api.Resource) bool {
	identity := r.Identity()
	return identity != nil && identity.Directives.Get(doubtDirective) != ""
}
