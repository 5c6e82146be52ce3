// Package baseline tells which version each package of a jar, and the jar itself, must carry after what
// changed since an earlier release, and why. It needs no JVM, and its verdict is the same on every machine.
//
// [Compare] takes two jars; [Check] finds the earlier one in a repository. docs/baseline.md has the rules.
package baseline

import (
	"cmp"
	"context"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/caprepo/caprepo/internal/classpath"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/version"
)

// Options adjusts a comparison. The zero value compares everything.
type Options struct {
	// ClassPath lists jars and class folders with the supertypes that neither the jars nor the JDK have.
	ClassPath []string

	// DiffPackages is bnd's -diffpackages: selectors of the packages to compare, as in "!*.impl, *".
	// A selector may carry threshold=MICRO, MINOR or MAJOR, and includezeromajor=true.
	DiffPackages string

	// DiffIgnore is bnd's -diffignore: selectors of manifest headers and file paths that do not count.
	DiffIgnore string

	// StrictSource makes a major change of each source-level note, such as changed generics or throws.
	StrictSource bool
}

// Compare judges the jar at newJar against the one at oldJar. A version that is too low is no error:
// see [Report.OK].
func Compare(ctx context.Context, newJar, oldJar string, options Options) (*Report, error) {
	c, err := newComparison(options)
	if err != nil {
		return nil, err
	}
	defer c.close()
	var old errgroup.Group
	old.Go(func() (err error) {
		c.old, err = openSide(oldJar, version.Version{})
		return err
	})
	c.new, err = openSide(newJar, version.Version{})
	if err = cmp.Or(err, old.Wait()); err != nil {
		return nil, err
	}
	return c.run(ctx)
}

// comparison is one run.
type comparison struct {
	old, new     *side
	classPath    *classpath.Path
	packages     selectors
	ignored      selectors
	strictSource bool
}

func newComparison(options Options) (c *comparison, err error) {
	c = &comparison{strictSource: options.StrictSource}
	if c.packages, err = parseSelectors("-diffpackages", options.DiffPackages); err != nil {
		return nil, err
	}
	if c.ignored, err = parseSelectors("-diffignore", options.DiffIgnore); err != nil {
		return nil, err
	}
	if c.classPath, err = classpath.OpenPath(options.ClassPath); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *comparison) close() {
	c.classPath.Close()
	for _, s := range []*side{c.new, c.old} {
		if s != nil {
			_ = s.Close() // it was only read
		}
	}
}

// against compares with the jar at path. If that is no bundle, it has the released version, unless zero.
func (c *comparison) against(ctx context.Context, path string, released version.Version) (_ *Report, err error) {
	if c.old, err = openSide(path, released); err != nil {
		return nil, err
	}
	return c.run(ctx)
}

func (c *comparison) run(ctx context.Context) (*Report, error) {
	report := &Report{Name: c.new.identity.Name, Old: c.old.version, New: c.new.version, Baseline: c.old.Name}
	var content sync.WaitGroup
	content.Go(func() { report.Changes = c.compareContent() })
	found, missing, err := c.compareAPI(ctx)
	if content.Wait(); err != nil {
		return nil, err
	}
	report.Changes, report.Missing = append(report.Changes, c.compareClassVersions()...), missing
	c.judge(report, found)
	c.warn(ctx, report)
	return report, nil
}

// both runs a step for the two jars at once. If both fail, it is the new jar's error that is returned.
func (c *comparison) both(step func(*side) error) error {
	var old errgroup.Group
	old.Go(func() error { return step(c.old) })
	err := step(c.new)
	if oldErr := old.Wait(); err == nil {
		return oldErr
	}
	return err
}

func (c *comparison) warn(ctx context.Context, report *Report) {
	for _, s := range []*side{c.new, c.old} {
		if len(s.Absent) > 0 {
			progress.Warn(ctx, "%s lacks %s of its Bundle-ClassPath; those classes are not compared", s.Name, text.Some(s.Absent, 5))
		}
	}
	if len(report.Missing) > 0 {
		progress.Warn(ctx, "the members of %s are unknown; put their jars on the class path: %s",
			text.Count(len(report.Missing), "missing supertype"), text.Some(report.Missing, 5))
	}
}
