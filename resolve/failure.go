package resolve

import (
	"fmt"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/text"
)

// Failure is the error of a request that has no solution. Its text is the whole explanation.
type Failure struct {
	Causes []Cause
	// Blocked lists the requirements that lie between the roots and what is missing: each has providers,
	// but none that can resolve. With these, the causes rule out every solution by themselves.
	Blocked []Need
}

// Kind is a kind of cause.
type Kind string

// The kinds of cause.
const (
	Missing          Kind = "missing"     // nothing provides a requirement
	Uses             Kind = "uses"        // a bundle would see one package from two exporters
	Singleton        Kind = "singleton"   // two versions of a singleton are needed
	Duplicate        Kind = "duplicate"   // two different bundles with one name and version are needed
	FragmentVersions Kind = "fragment"    // two versions of a fragment are needed on one host
	Substituted      Kind = "substituted" // a package is needed from a bundle that imports it from elsewhere
)

// Cause is one reason for a failure. Mending one leaves the others.
type Cause struct {
	Kind    Kind
	Summary string
	// Chain leads from a root to the first of Needs. It is empty for a conflict, whose Needs start at a root.
	Chain []Need
	// Needs holds the requirements that nothing provides, or those that lead into the clashes.
	Needs   []Need
	Clashes []Clash
	// Instead lists what comes close to a missing requirement.
	Instead []NearMiss
	Advice  string
}

// Clash is a rule that some of the needed wires would break.
type Clash struct {
	Kind    Kind
	Subject string // the package or the symbolic name
	// Resources holds the bundle whose class space it is, or the versions that exclude each other.
	Resources []*api.Resource
	// Chains holds, for Uses, the two ways in which the bundle gets the package. An empty one is the
	// bundle's own export. For Substituted it holds the import.
	Chains [][]Need
}

// NearMiss is something that exists but does not meet a requirement.
type NearMiss struct {
	Resource *api.Resource
	Reason   string // continues a sentence that starts with the resource
}

// How much of each list the text shows. The JSON form has it all.
const (
	causesShown  = 25
	needsShown   = 16
	clashesShown = 3
	namesShown   = 4
)

func (f *Failure) Error() string {
	var out strings.Builder
	fmt.Fprintf(&out, "cannot resolve (%s)", text.Count(len(f.Causes), "cause"))
	for i, cause := range f.Causes[:min(len(f.Causes), causesShown)] {
		fmt.Fprintf(&out, "\n\n%d. %s", i+1, strings.ReplaceAll(cause.String(), "\n", "\n   "))
	}
	if more := len(f.Causes) - causesShown; more > 0 {
		fmt.Fprintf(&out, "\n\nThe JSON form has %s.", text.Count(more, "further cause"))
	}
	return out.String()
}

// String explains the cause over several lines, the root cause first.
func (c Cause) String() string {
	lines := []string{sentence(c.Summary)}
	section := func(title string, items []string, limit int) {
		if len(items) > limit+1 {
			items = append(items[:limit:limit], fmt.Sprintf("and %d more", len(items)-limit))
		}
		if len(items) > 0 {
			lines = append(lines, title)
		}
		for _, item := range items {
			lines = append(lines, "  "+item)
		}
	}
	if c.Kind == Missing {
		section("It is needed because", texts(append(slices.Clone(c.Chain), c.Needs[0])), needsShown)
		var others []string
		for _, need := range c.Needs[1:] {
			if name := nameOf(need.Resource); name != nameOf(c.Needs[0].Resource) {
				others = append(others, name)
			}
		}
		if len(others) > 0 {
			lines = append(lines, "It is also needed by "+text.Some(slices.Compact(others), namesShown)+".")
		}
	}
	for _, clash := range c.Clashes[:min(len(c.Clashes), clashesShown)] {
		if len(c.Clashes) > 1 {
			lines = append(lines, sentence(clash.summary()))
		}
		for i := range clash.Chains {
			title := []string{"One way:", "The other way:"}[i]
			if len(clash.Chains) == 1 {
				title = "That import:"
			}
			section(title, clash.steps(i), needsShown)
		}
	}
	if more := len(c.Clashes) - clashesShown; more > 0 {
		lines = append(lines, fmt.Sprintf("Each other choice meets one of %d more clashes, which the JSON form has.", more))
	}
	if c.Kind != Missing {
		section("There is no way around it, because", texts(c.Needs), needsShown)
	}
	section("What exists instead:", texts(c.Instead), namesShown+1)
	lines = append(lines, "Fix: "+c.Advice+".")
	for i := range lines {
		lines[i] = text.Line(lines[i])
	}
	return strings.Join(lines, "\n")
}

func sentence(s string) string {
	// Only our own words are capitalised, never a name.
	for _, start := range []string{"nothing ", "only ", "two ", "no ", "the "} {
		if strings.HasPrefix(s, start) {
			s = strings.ToUpper(s[:1]) + s[1:]
		}
	}
	return s + "."
}

func texts[T fmt.Stringer](items []T) (lines []string) {
	for _, item := range items {
		lines = append(lines, item.String())
	}
	return lines
}

func nameOf(r *api.Resource) string {
	if r == nil {
		return "the run"
	}
	return r.String()
}

// namesOf lists resources, giving a name once for a run of its versions.
func namesOf(resources []*api.Resource, conjunction string) string {
	var names []string
	resources = slices.CompactFunc(slices.Clone(resources), func(a, b *api.Resource) bool { return a.String() == b.String() })
	for i, r := range resources {
		if i > 0 && r.Name == resources[i-1].Name {
			names = append(names, r.Version.String())
		} else {
			names = append(names, r.String())
		}
	}
	if last := len(names) - 1; last > 0 && last < namesShown {
		return strings.Join(names[:last], ", ") + " " + conjunction + " " + names[last]
	}
	return text.Some(names, namesShown)
}

// String says who needs what, and from whom.
func (n Need) String() string {
	verb := " needs "
	if n.Requirement.IsOptional() {
		verb = " can use "
	}
	if len(n.Providers) == 0 && flawOf(n.Requirement) == "" {
		return nameOf(n.Resource) + verb + describe(n.Requirement) + ", which nothing provides"
	} else if len(n.Providers) == 0 {
		return nameOf(n.Resource) + verb + describe(n.Requirement)
	}
	return nameOf(n.Resource) + verb + describe(n.Requirement) + ", from " + namesOf(n.Providers, "or")
}

func (n NearMiss) String() string { return n.Resource.String() + " " + n.Reason }

func (c Clash) summary() string {
	switch c.Kind {
	case Uses:
		return fmt.Sprintf("%s would get package %s from two places", c.Resources[0], c.Subject)
	case Singleton:
		return fmt.Sprintf("only one of %s can be installed, as it is a singleton", namesOf(c.Resources, "and"))
	case Duplicate:
		return fmt.Sprintf("two different bundles are both called %s, and only one can be installed", c.Resources[0])
	case FragmentVersions:
		return fmt.Sprintf("only one of the fragments %s can attach to their host", namesOf(c.Resources, "and"))
	default:
		return fmt.Sprintf("%s cannot provide package %s, as it imports that from elsewhere", c.Resources[0], c.Subject)
	}
}

// steps tells one of the chains.
func (c Clash) steps(i int) []string {
	chain := c.Chains[i]
	if len(chain) == 0 {
		return []string{fmt.Sprintf("%s exports package %s itself", c.Resources[0], c.Subject)}
	}
	steps := texts(chain)
	last := chain[len(chain)-1]
	if matcher, err := last.Requirement.Compile(); err == nil && len(last.Providers) == 1 && !slices.Contains(matcher.Names(), c.Subject) {
		steps = append(steps, fmt.Sprintf("%s exports package %s", last.Providers[0], c.Subject))
	}
	return steps
}

func (c Clash) advice() string {
	switch c.Kind {
	case Uses:
		return fmt.Sprintf("use versions of these bundles that accept the same exporter of %s, or widen one of the ranges", c.Subject)
	case Substituted:
		return fmt.Sprintf("let %s accept its own export of %s, or add another exporter", c.Resources[0].Name, c.Subject)
	case Duplicate:
		return "give one of the two another version, or remove it from the repositories"
	default:
		return fmt.Sprintf("use bundles that accept the same version of %s, or widen one of the ranges", c.Subject)
	}
}
