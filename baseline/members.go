package baseline

import (
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/classfile"
	"github.com/caprepo/caprepo/internal/javaapi"
)

// compareMembers walks the two sorted lists, one name at a time.
func (d *differ) compareMembers() {
	before, after := d.was.Members, d.is.Members
	for len(before)+len(after) > 0 {
		var name string
		if len(after) == 0 || len(before) > 0 && before[0].Name <= after[0].Name {
			name = before[0].Name
		} else {
			name = after[0].Name
		}
		old, now := countNamed(before, name), countNamed(after, name)
		d.compareNamesakes(before[:old], after[:now])
		before, after = before[old:], after[now:]
	}
	d.before, d.after = nil, nil
}

func countNamed(members []*javaapi.Member, name string) (n int) {
	for n < len(members) && members[n].Name == name {
		n++
	}
	return n
}

func withDescriptor(members []*javaapi.Member, descriptor string) *javaapi.Member {
	i, found := slices.BinarySearchFunc(members, descriptor, func(m *javaapi.Member, descriptor string) int {
		return strings.Compare(m.Descriptor, descriptor)
	})
	if !found {
		return nil
	}
	return members[i]
}

// compareNamesakes matches members as the JVM does, by descriptor. Of the rest, two that differ only in
// their result are one member whose type changed.
func (d *differ) compareNamesakes(before, after []*javaapi.Member) {
	if slices.EqualFunc(before, after, isInheritedAlike) {
		return
	}
	var added []*javaapi.Member
	for _, m := range after {
		if old := withDescriptor(before, m.Descriptor); old == nil || !old.IsAccessible() && m.IsAccessible() {
			added = append(added, m)
		}
	}
	for _, m := range before {
		d.before, d.after = m, withDescriptor(after, m.Descriptor)
		if d.after != nil {
			d.compareMember()
			continue
		}
		if !d.was.Offers(m) || m.Bridged && d.isOverridden(m, before, true) {
			continue
		}
		i := slices.IndexFunc(added, func(n *javaapi.Member) bool { return n.Parameters() == m.Parameters() && n.IsAccessible() })
		if i < 0 {
			d.memberRemoved()
			continue
		}
		d.after, added = added[i], slices.Delete(added, i, i+1)
		d.typeChanged()
	}
	for _, m := range added {
		d.before, d.after = nil, m
		d.memberAdded(before, after)
	}
}

// isOverridden reports whether a namesake takes the place of a bridged method, so that compilers link to that.
func (d *differ) isOverridden(m *javaapi.Member, namesakes []*javaapi.Member, inOld bool) bool {
	oldGenerics, generics := d.generics()
	if inOld {
		generics = oldGenerics
	}
	erasure := generics.Erasure(m)
	return slices.ContainsFunc(namesakes, func(other *javaapi.Member) bool {
		return other.IsMethod() && !other.Bridged && (other.Parameters() == m.Parameters() || strings.HasPrefix(erasure, other.Parameters()))
	})
}

// kindOf picks among the kinds of change for a constructor, a method and a field.
func kindOf(m *javaapi.Member, constructor, method, field Kind) Kind {
	if m.Name == classfile.Constructor {
		return constructor
	} else if m.IsMethod() {
		return method
	}
	return field
}

func (d *differ) memberRemoved() {
	cause := "its callers fail with NoSuchMethodError"
	if !d.before.IsMethod() {
		cause = "its users fail with NoSuchFieldError, or no longer compile"
	}
	i := slices.IndexFunc(d.is.Supertypes, func(t *javaapi.Type) bool { return t.Missing })
	if i >= 0 && d.before.Name != classfile.Constructor {
		cause += ", unless it is inherited from a missing supertype such as " + d.is.Named(d.is.Supertypes[i].Name)
	}
	d.add(kindOf(d.before, ConstructorRemoved, MethodRemoved, FieldRemoved), Major, cause)
}

func (d *differ) typeChanged() {
	if d.before.IsMethod() {
		d.showSignatures(d.add(ReturnTypeChanged, Major, "callers link to the old return type, and fail with NoSuchMethodError"))
	} else {
		d.showSignatures(d.add(FieldTypeChanged, Major, "users link to the old type, and fail with NoSuchFieldError or miss the new field"))
	}
}

const lacksMethod = "existing implementations lack it, and fail with AbstractMethodError"

func (d *differ) memberAdded(before, after []*javaapi.Member) {
	m := d.after
	if !d.is.Offers(m) {
		// A class that already had such a method could have no working subclass outside its package.
		isHiddenDemand := func(m *javaapi.Member) bool { return m.Abstract && !m.Flags.Has(javaapi.Accessible) }
		if isHiddenDemand(m) && d.is.Demands(m) && d.was.Extensible && !slices.ContainsFunc(d.was.Members, isHiddenDemand) {
			d.addForImplementers(MethodAdded, "subclasses in other packages cannot implement it, and fail with AbstractMethodError")
		}
		return
	}
	if m.Bridged && d.isOverridden(m, after, false) || !m.Bridged && d.replacesInherited(before) {
		return
	}
	old := withDescriptor(before, m.Descriptor)
	switch {
	case d.is.Flags.Has(classfile.AnnotationType) && m.Abstract && m.Value == "":
		d.add(MethodAdded, Major, "it has no default, so reading it from existing uses fails with IncompleteAnnotationException")
	case d.is.Demands(m) && d.was.Extensible && (old == nil || !old.Abstract):
		d.addForImplementers(MethodAdded, lacksMethod)
	default:
		d.add(kindOf(m, ConstructorAdded, MethodAdded, FieldAdded), Minor, additionCause)
	}
}

func invitesLambdas(a classfile.Annotation) bool { return a.Type == "java/lang/FunctionalInterface" }

// redeclared judges a generic method that is declared again with its type arguments put in.
func (d *differ) redeclared() {
	generics, _ := d.generics()
	switch demanded := d.was.Demands(d.before) && d.is.Demands(d.after); {
	case demanded && strings.HasPrefix(d.was.Signature, "<"):
		d.showSignatures(d.addForImplementers(MethodRedeclared, "implementations of the raw type lack it, and fail with AbstractMethodError"))
	case demanded && generics.IsFunctional() && slices.ContainsFunc(d.was.Annotations, invitesLambdas):
		d.showSignatures(d.addForImplementers(MethodRedeclared, "existing lambdas lack it, and fail with AbstractMethodError"))
	case demanded && generics.IsFunctional():
		d.showSignatures(d.add(MethodRedeclared, Minor,
			"implementing classes have it already; the type is no @FunctionalInterface, but any lambda for it must be compiled again"))
	default:
		d.showSignatures(d.add(MethodRedeclared, Minor, "implementing classes have it already, but newly compiled callers link to it"))
	}
	d.compareModifiers()
}

// replacesInherited handles a new member that overrides or hides an old one which still links.
func (d *differ) replacesInherited(before []*javaapi.Member) bool {
	m := d.after
	var narrowed *javaapi.Member
	for _, old := range before {
		if !d.was.Offers(old) || old.Bridged || old.IsMethod() != m.IsMethod() || m.Name == classfile.Constructor {
			continue
		}
		erasure := old.Descriptor
		if old.IsMethod() && old.Signature != "" && old.Owner != d.was {
			generics, _ := d.generics()
			erasure = generics.Erasure(old)
		}
		if erasure == m.Descriptor {
			d.before = old
			d.redeclared()
			return true
		}
		if old.Parameters() == m.Parameters() || old.IsMethod() && strings.HasPrefix(erasure, m.Parameters()) {
			narrowed = old
		}
	}
	if narrowed == nil {
		return false
	}
	switch d.before = narrowed; {
	case !m.IsMethod():
		d.typeChanged()
	case d.was.Extensible && !narrowed.Flags.Has(classfile.Static|classfile.Final):
		d.showSignatures(d.addForImplementers(ReturnTypeChanged, "existing overrides have the old return type, so calls to the new method miss them"))
	default:
		d.showSignatures(d.add(ReturnTypeChanged, Minor, "the old method still links, and nobody could override it"))
	}
	return true
}
