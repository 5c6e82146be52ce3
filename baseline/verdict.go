package baseline

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/version"
)

// judge turns changes into versions.
func (c *comparison) judge(report *Report, found map[string][]*finding) {
	report.Packages, report.Delta = []Package{}, Unchanged
	var worst []string
	for _, name := range sortedKeys(c.old.exports, c.new.exports) {
		p, counts := c.judgePackage(name, found[name])
		report.Packages = append(report.Packages, p)
		if counts > report.Delta {
			report.Delta, worst = counts, nil
		}
		if counts == report.Delta {
			worst = append(worst, name)
		}
	}
	switch {
	case report.Delta > Unchanged:
		report.Reason = fmt.Sprintf("the change to %s is %s", text.Some(worst, 3), report.Delta)
	case len(report.Changes) > 0:
		report.Delta, report.Reason = Changed, "no change to the API counts, but the content differs"
	default:
		report.Reason = "nothing changed"
	}
	report.Required = report.Delta.bump(report.Old)
	if bundle.IsBundle(c.old.Headers) && bundle.IsBundle(c.new.Headers) && c.old.identity.Name != report.Name {
		report.Required, report.Reason = Unchanged.bump(report.New), "any version will do, since the baseline is another bundle, "+c.old.identity.Name
	}
	report.Suggested = Unchanged.bump(report.New)
	if compareNumbers(report.New, report.Required) < 0 {
		report.Suggested = report.Required
		if report.TooLow = c.isEnforced(report.Old, report.New); !report.TooLow {
			report.Reason += "; " + c.exemption()
		}
	}
	report.OK = !report.TooLow && !slices.ContainsFunc(report.Packages, func(p Package) bool { return p.TooLow })
}

func (c *comparison) exemption() string {
	for _, s := range []*side{c.new, c.old} {
		if s.isUnversioned() {
			return "that is not enforced, since " + s.Name + " states no version"
		}
	}
	return "that is not enforced below version 1"
}

// isEnforced exempts versions below 1, which promise nothing yet.
func (c *comparison) isEnforced(old, now version.Version) bool {
	oldMajor, oldMinor, _ := old.Numbers()
	newMajor, newMinor, _ := now.Numbers()
	if c.packages.includeZeroMajor() {
		return max(oldMajor, oldMinor, newMajor, newMinor) > 0
	}
	return oldMajor > 0 && newMajor > 0
}

// judgePackage also returns the delta with which the package counts for the bundle.
func (c *comparison) judgePackage(name string, found []*finding) (p Package, counts Delta) {
	p = Package{Name: name, Old: c.old.exports[name].version, New: c.new.exports[name].version, Delta: Unchanged, Changes: []Change{}}
	switch {
	case !c.packages.compares(name):
		p.Delta, p.Suggested = Ignored, p.New
		return p, Unchanged
	case p.Old.IsZero():
		found = []*finding{{Change: Change{Kind: PackageAdded, Delta: Minor, Subject: "package " + name, Cause: additionCause}}}
	case p.New.IsZero():
		found = []*finding{{Change: Change{Kind: PackageRemoved, Delta: Major, Subject: "package " + name, Cause: "those who import it can no longer get it here"}}}
	}
	selected, _ := c.packages.Find(name)
	threshold, _ := thresholdOf(selected) // it was checked when it was parsed
	counts, ifProvider := Unchanged, Minor
	for _, f := range found {
		p.Delta = max(p.Delta, f.Delta)
		if f.Delta > Unchanged && f.Delta < threshold {
			f.IgnoredBy = cmp.Or(f.IgnoredBy, "threshold")
		}
		if f.IgnoredBy != "" {
			continue
		}
		if counts = max(counts, f.Delta); f.ImplementersOnly {
			p.ProviderTypes = append(p.ProviderTypes, f.Type)
		} else {
			ifProvider = max(ifProvider, f.Delta)
		}
	}
	p.Changes = arrange(found)
	switch {
	case p.Old.IsZero():
		p.Delta, p.Suggested = Added, p.New
	case p.New.IsZero():
		p.Delta = Removed
	default:
		c.suggest(&p, counts, ifProvider)
	}
	return p, counts
}

func (c *comparison) suggest(p *Package, counts, ifProvider Delta) {
	p.Suggested = counts.bump(p.Old)
	if ifProvider < counts {
		slices.Sort(p.ProviderTypes)
		p.IfProvider, p.ProviderTypes = ifProvider.bump(p.Old), slices.Compact(p.ProviderTypes)
	} else {
		p.ProviderTypes = nil
	}
	switch order := compareNumbers(p.New, p.Suggested); {
	case counts > Unchanged:
		p.TooLow = order < 0 && c.isEnforced(p.Old, p.New)
	case c.new.plain:
	case order < 0:
		p.Warning = "its version went down, so importers of the old one no longer resolve"
	case order == 0 && p.Old.Qualifier() != "":
		p.Suggested, p.Warning = Micro.bump(p.Old), "the old version has a qualifier; a new micro version lets you drop it"
	}
}

// arrange sorts changes, and leaves out those that only repeat a change to a supertype in the same package.
func arrange(found []*finding) []Change {
	type origin struct {
		kind        Kind
		typ, member string
		ignored     bool
	}
	declared := make(map[origin]Delta, len(found))
	for _, f := range found {
		if key := (origin{f.Kind, f.Type, f.member, f.IgnoredBy != ""}); f.InheritedFrom == "" {
			declared[key] = max(declared[key], f.Delta)
		}
	}
	var kept []*Change
	for _, f := range found {
		if f.InheritedFrom == "" || declared[origin{f.Kind, f.InheritedFrom, f.member, f.IgnoredBy != ""}] < f.Delta {
			kept = append(kept, &f.Change)
		}
	}
	slices.SortStableFunc(kept, func(a, b *Change) int { return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(b.Delta, a.Delta)) })
	changes := make([]Change, len(kept))
	for i, change := range kept {
		changes[i] = *change
	}
	return changes
}
