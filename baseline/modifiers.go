package baseline

import (
	"github.com/caprepo/caprepo/internal/classfile"
	"github.com/caprepo/caprepo/internal/javaapi"
)

// isInheritedAlike reports whether both jars have a member from the same class elsewhere, such as the JDK's.
func isInheritedAlike(before, after *javaapi.Member) bool {
	return before.Member == after.Member && before.Abstract == after.Abstract
}

// compareMember applies the rules for a member that has the same descriptor in both jars.
func (d *differ) compareMember() {
	before, after := d.before, d.after
	switch {
	case isInheritedAlike(before, after):
	case !d.was.Offers(before):
		if before.IsAccessible() && d.is.Offers(after) && before.Flags.Has(classfile.Protected) && after.Flags.Has(classfile.Public) {
			d.add(AccessWidened, Minor, "all clients can now use it")
		}
	case !after.Flags.Has(javaapi.Accessible):
		d.showSignatures(d.add(AccessNarrowed, Major, "its users fail with IllegalAccessError"))
	case !after.IsAccessible(): // a bridge keeps it linking
	default:
		d.compareModifiers()
		d.compareValue()
		d.compareAnnotations(before.Annotations, after.Annotations)
		d.compareMemberInSource()
	}
}

func (d *differ) compareModifiers() {
	before, after := d.before, d.after
	// Only subclasses can call the constructor of an abstract class, whatever its access.
	if before.Name != classfile.Constructor || !(d.was.Flags | d.is.Flags).Has(classfile.Abstract) {
		if added, removed := flip(classfile.Protected, before.Flags, after.Flags); added {
			d.add(AccessNarrowed, Major, "users other than subclasses fail with IllegalAccessError")
		} else if removed {
			d.add(AccessWidened, Minor, "all clients can now use it")
		}
	}
	if added, removed := flip(classfile.Static, before.Flags, after.Flags); added {
		d.add(StaticAdded, Major, "its users fail with IncompatibleClassChangeError")
	} else if removed {
		d.add(StaticRemoved, Major, "its users fail with IncompatibleClassChangeError")
	}
	added, removed := flip(classfile.Final, before.Flags, after.Flags)
	switch {
	case !before.IsMethod() && added:
		d.add(FinalAdded, Major, "code that assigns it fails with IllegalAccessError")
	case !before.IsMethod() && removed:
		d.add(FinalRemoved, Minor, "clients can now assign it")
	case !d.was.Extensible || !d.is.Extensible: // what only subclasses feel does not matter, or has been said of the type
		return
	case added && after.Flags.Has(classfile.Static):
		d.note(FinalAdded, "subclasses that hide it no longer compile")
	case added:
		d.add(FinalAdded, Major, "subclasses that override it no longer load")
	case removed && !after.Flags.Has(classfile.Static):
		d.add(FinalRemoved, Minor, "subclasses can now override it")
	}
	// Where a bridge comes or goes, so does the method that it leads to, and that is the change.
	if was, is := d.was.Demands(before), d.is.Demands(after); is && !was && (!before.Bridged || !before.Flags.Has(classfile.Abstract)) {
		d.add(AbstractAdded, Major, lacksMethod)
	} else if was && !is && !after.Bridged {
		d.add(AbstractRemoved, Minor, "implementations can now leave it out")
	}
}

func (d *differ) compareValue() {
	var change *Change
	switch {
	case d.before.Value == d.after.Value:
		return
	case !d.before.IsMethod():
		change = d.add(ConstantChanged, Changed, "compilers copy constants, so clients keep what they saw until they are compiled again")
	case d.after.Value == "":
		change = d.add(DefaultRemoved, Major, "reading it from uses that leave it out fails with IncompleteAnnotationException")
	default:
		change = d.add(DefaultChanged, Changed, "uses that leave it out get the new value")
	}
	change.Old, change.New = d.before.Value, d.after.Value
}
