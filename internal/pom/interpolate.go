package pom

import (
	"cmp"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/xmlscan"
)

// Limits on the expansion of properties.
const (
	maxNesting   = 64
	maxValueSize = 64 << 10
	maxTotalSize = 16 << 20 // of all that replaces properties in one project
)

var reference = regexp.MustCompile(`\$\{(.+?)\}`)

// interpolator replaces ${name} in the values of one project. A name that it does not know stays as
// written, and is an error only where the value is needed.
type interpolator struct {
	lineage           []*File // the project, then its parents
	own, user, system map[string]string
	expanded          map[string]string
	open              []string
	total             int
	err               error
}

func newInterpolator(lineage []*File, own, user, system map[string]string) *interpolator {
	return &interpolator{lineage: lineage, own: own, user: user, system: system, expanded: map[string]string{}}
}

func (in *interpolator) expand(text string) string {
	if !strings.Contains(text, "${") {
		return text
	}
	size := 0
	return reference.ReplaceAllStringFunc(text, func(written string) string {
		value, known := in.property(written[2 : len(written)-1])
		if size += len(value); size > maxValueSize {
			in.fail(errs.ErrLimit, "%s makes a value longer than the limit of %d KiB", written, maxValueSize>>10)
		}
		if in.total += len(value); in.total > maxTotalSize {
			in.fail(errs.ErrLimit, "the values of its properties add up to more than the limit of %d MiB", maxTotalSize>>20)
		}
		if !known || in.err != nil {
			return written
		}
		return value
	})
}

func (in *interpolator) fail(kind error, format string, args ...any) {
	in.err = cmp.Or(in.err, errs.Newf(kind, "%s: "+format, append([]any{in.lineage[0].Name}, args...)...))
}

func (in *interpolator) property(name string) (string, bool) {
	if value, done := in.expanded[name]; done {
		return value, true
	}
	value, known := in.lookup(name)
	switch {
	case !known || in.err != nil:
		return "", false
	case slices.Contains(in.open, name):
		in.fail(errs.ErrInvalid, "the property %s is defined by itself (%s)", name, strings.Join(append(in.open, name), " > "))
		return "", false
	case len(in.open) >= maxNesting:
		in.fail(errs.ErrLimit, "properties are nested more than %d deep", maxNesting)
		return "", false
	}
	in.open = append(in.open, name)
	in.expanded[name] = in.expand(value)
	in.open = in.open[:len(in.open)-1]
	return in.expanded[name], true
}

func (in *interpolator) lookup(name string) (string, bool) {
	dir := in.lineage[0].Dir
	path := strings.TrimPrefix(strings.TrimPrefix(name, "project."), "pom.")
	if path == "basedir" && dir != "" {
		return dir, true
	}
	if value := in.element(path); value != "" && path != name {
		return value, true
	}
	for _, source := range []map[string]string{in.user, in.own, in.system} {
		// <version>${project.version}</version> among the properties does not hide the project's.
		if value, ok := source[name]; ok && value != "${"+name+"}" {
			return value, true
		}
	}
	// A POM from a repository must not read the environment: its values end up in requests.
	if variable, ok := strings.CutPrefix(name, "env."); ok && dir != "" {
		return os.LookupEnv(variable)
	}
	value := in.element(name)
	return value, value != ""
}

// element returns the text at a dotted path of the project, with what it inherits.
func (in *interpolator) element(path string) string {
	project := in.lineage[0].root
	switch path {
	case "groupId", "version":
		return cmp.Or(project.Value(path), project.Value("parent", path))
	case "packaging":
		return cmp.Or(project.Value(path), "jar")
	}
	names := strings.Split(path, ".")
	if slices.Contains([]string{"artifactId", "name", "parent", "prerequisites"}, names[0]) {
		return project.Value(names...)
	}
	if found := in.inherited(names...); len(found) > 0 {
		return found[0].Text
	}
	return ""
}

func (in *interpolator) inherited(path ...string) []*xmlscan.Node {
	for _, f := range in.lineage {
		if found := f.root.All(path...); len(found) > 0 {
			return found
		}
	}
	return nil
}

func (in *interpolator) summary() Summary {
	value := func(path string) string { return in.expand(in.element(path)) }
	s := Summary{
		Group: value("groupId"), Artifact: value("artifactId"), Version: value("version"), Packaging: value("packaging"),
		Description: strings.Join(strings.Fields(value("description")), " "),
	}
	for _, license := range in.inherited("licenses", "license") {
		if name := cmp.Or(license.Value("name"), license.Value("url")); name != "" {
			s.Licenses = append(s.Licenses, in.expand(name))
		}
	}
	return s
}

func (in *interpolator) dependencies(written []Dependency) []Dependency {
	all := slices.Clone(written)
	for i := range all {
		d := &all[i]
		for _, field := range []*string{&d.Group, &d.Artifact, &d.Version, &d.Type, &d.Classifier, &d.Scope, &d.Optional} {
			*field = strings.TrimSpace(in.expand(*field))
		}
		d.Exclusions = slices.Clone(d.Exclusions)
		for j, e := range d.Exclusions {
			d.Exclusions[j] = Exclusion{in.expand(e.Group), in.expand(e.Artifact)}
		}
	}
	return all
}

// resolved fails if a value still holds a property.
func resolved(where string, values ...string) error {
	for _, value := range values {
		if match := reference.FindStringSubmatch(value); match != nil {
			return errs.Invalidf("%s: the property %s is not defined; define it in the POM, or give it a value as with Maven's -D", where, match[1])
		}
	}
	return nil
}
