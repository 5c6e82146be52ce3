package baseline

import (
	"cmp"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/classfile"
	"github.com/caprepo/caprepo/internal/javaapi"
	"github.com/caprepo/caprepo/version"
)

const (
	baselineIgnore = "aQute/bnd/annotation/baseline/BaselineIgnore"
	additionCause  = "clients can use more"
)

// differ records the changes to one type, or to a package itself. The rules are its methods.
type differ struct {
	*comparison
	pkg           string
	was, is       *javaapi.Type   // nil where a jar's API lacks the type
	before, after *javaapi.Member // the member being compared; nil where it is lacking, or for the type itself
	found         []*finding

	oldGenerics, newGenerics *javaapi.Generics // worked out when first needed
}

// add records a change to the current member, else type, else package.
func (d *differ) add(kind Kind, delta Delta, cause string) *Change {
	f := &finding{Change: Change{Kind: kind, Delta: delta, Cause: cause}}
	t, m := cmp.Or(d.is, d.was), cmp.Or(d.after, d.before)
	switch {
	case t == nil:
		f.Subject = "package " + d.pkg
	case m == nil:
		f.Type, f.Subject = classfile.Dotted(t.Name), t.Java()
	default:
		f.Type, f.Subject, f.member = classfile.Dotted(t.Name), t.JavaOf(m), m.Name+" "+m.Descriptor
		if m.Owner.Name != t.Name {
			f.InheritedFrom = classfile.Dotted(m.Owner.Name)
		}
	}
	if delta == Major && d.before != nil && d.before.Flags.Has(classfile.Protected) && d.old.isProviderType(d.was) {
		f.Delta, f.Cause = Minor, "only providers can use a protected member of a provider type"
	}
	if d.isIgnored() {
		f.IgnoredBy = "BaselineIgnore"
	}
	d.found = append(d.found, f)
	return &f.Change
}

// addForImplementers records an addition that breaks those who implement or extend the type, and nobody else.
func (d *differ) addForImplementers(kind Kind, cause string) *Change {
	if d.new.isProviderType(d.is) {
		return d.add(kind, Minor, "only providers implement a provider type, and they accept one minor version")
	}
	change := d.add(kind, Major, cause)
	change.ImplementersOnly = change.Delta == Major
	return change
}

// note records a change that only a compiler minds.
func (d *differ) note(kind Kind, cause string) *Change {
	delta := Unchanged
	if d.strictSource {
		delta = Major
	}
	change := d.add(kind, delta, cause)
	change.SourceOnly = true
	return change
}

// showSignatures puts the old and the new declaration into a change.
func (d *differ) showSignatures(change *Change) {
	if change.New = change.Subject; d.before != nil {
		change.Old = d.was.JavaOf(d.before)
	} else {
		change.Old = d.was.Java()
	}
}

// flip reports how a flag differs.
func flip(flag, before, after classfile.Flags) (added, removed bool) {
	return !before.Has(flag) && after.Has(flag), before.Has(flag) && !after.Has(flag)
}

func (d *differ) generics() (before, after *javaapi.Generics) {
	if d.oldGenerics == nil {
		d.oldGenerics, d.newGenerics = d.was.Generics(), d.is.Generics()
	}
	return d.oldGenerics, d.newGenerics
}

// isIgnored reports whether the member, the type that declares it or the type that has it carries a
// BaselineIgnore, in either jar, whose version the old package has not reached.
func (d *differ) isIgnored() bool {
	inForce := func(a classfile.Annotation) bool {
		if a.Type != baselineIgnore {
			return false
		}
		until, err := version.OSGi.Parse(strings.Trim(strings.TrimPrefix(a.Values, "value="), `"`))
		return err == nil && until.Compare(d.old.exports[d.pkg].version) > 0
	}
	types := []*javaapi.Type{d.was, d.is}
	for _, m := range []*javaapi.Member{d.before, d.after} {
		if m == nil {
			continue
		} else if slices.ContainsFunc(m.Annotations, inForce) {
			return true
		}
		types = append(types, m.Owner, d.is.Supertype(m.Owner.Name))
	}
	return slices.ContainsFunc(types, func(t *javaapi.Type) bool { return t != nil && slices.ContainsFunc(t.Annotations, inForce) })
}

// isProviderType goes by the type's own mark, else its package's, else the export's directive.
func (s *side) isProviderType(t *javaapi.Type) bool {
	pkg := packageOf(t.Name)
	for _, a := range slices.Concat(t.Annotations, s.packageAnnotations[pkg]) {
		switch a.Type {
		case "org/osgi/annotation/versioning/ProviderType", "aQute/bnd/annotation/ProviderType":
			return true
		case "org/osgi/annotation/versioning/ConsumerType", "aQute/bnd/annotation/ConsumerType":
			return false
		}
	}
	_, listed := s.exports[pkg].providerTypes.Find(classfile.Simple(t.Name))
	return listed
}
