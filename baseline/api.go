package baseline

import (
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/caprepo/caprepo/internal/classfile"
	"github.com/caprepo/caprepo/internal/classpath"
	"github.com/caprepo/caprepo/internal/javaapi"
	"github.com/caprepo/caprepo/internal/jdk"
)

// view is a jar's API as one Java release sees it.
type view struct {
	hierarchy          *javaapi.Hierarchy
	types              map[string]*javaapi.Type
	packageAnnotations map[string][]classfile.Annotation
}

// finding is a change with what identifies it across types and releases.
type finding struct {
	Change
	member string // name and descriptor
}

// compareAPI returns the changes by package, and the supertypes that are missing.
func (c *comparison) compareAPI(ctx context.Context) (found map[string][]*finding, missing []string, err error) {
	if err := c.both(func(s *side) error { return c.load(ctx, s) }); err != nil {
		return nil, nil, err
	}
	var platform jdk.Types
	shared := slices.DeleteFunc(sortedKeys(c.old.exports, nil), func(pkg string) bool { return c.new.exports[pkg].version.IsZero() })
	changes := make([][]*finding, len(shared))
	unknown := map[string]bool{}
	releases := slices.Concat([]int{classpath.Base}, c.old.Overlays, c.new.Overlays)
	slices.Sort(releases)
	for _, release := range slices.Compact(releases) {
		if err := c.both(func(s *side) error { return c.look(ctx, s, release, &platform) }); err != nil {
			return nil, nil, err
		}
		var workers errgroup.Group
		workers.SetLimit(runtime.GOMAXPROCS(0))
		for i, pkg := range shared {
			workers.Go(func() error {
				changes[i] = addRelease(changes[i], c.comparePackage(pkg), release)
				return ctx.Err()
			})
		}
		if err := workers.Wait(); err != nil {
			return nil, nil, err
		}
		c.old.addMissing(unknown)
		c.new.addMissing(unknown)
	}
	found = map[string][]*finding{}
	for i, pkg := range shared {
		found[pkg] = changes[i]
	}
	return found, append([]string{}, slices.Sorted(maps.Keys(unknown))...), nil
}

// load parses the classes of the packages that are compared. Others are read only if they are inherited from.
func (c *comparison) load(ctx context.Context, s *side) error {
	s.classNames = map[string][]string{}
	for _, name := range slices.Sorted(s.Names()) {
		pkg := packageOf(name)
		if _, exported := s.exports[pkg]; exported && (s.classNames[pkg] != nil || c.packages.compares(pkg)) {
			s.classNames[pkg], s.allClassNames = append(s.classNames[pkg], name), append(s.allClassNames, name)
		}
	}
	if err := s.Preload(ctx, s.allClassNames); err != nil {
		return err
	}
	for _, name := range s.allClassNames {
		if class, err := s.Class(name, classpath.Base); err != nil {
			return err
		} else if class != nil {
			s.javaRelease = max(s.javaRelease, class.Release)
		}
	}
	// A folder such as WEB-INF/classes/p is no package of a plain jar.
	for pkg, names := range s.classNames {
		if s.plain && !slices.ContainsFunc(names, s.Declares) {
			delete(s.exports, pkg)
		}
	}
	return nil
}

// look builds a side's view for a release.
func (c *comparison) look(ctx context.Context, s *side, release int, platform *jdk.Types) (err error) {
	// Both jars inherit from the oldest JDK that runs the new one, since every client has at least that.
	oldestJDK := max(release, c.new.javaRelease)
	s.view = view{packageAnnotations: map[string][]classfile.Annotation{}}
	s.hierarchy = javaapi.NewHierarchy(func(name string) (class *classfile.Class, err error) {
		if err = ctx.Err(); err == nil && strings.HasPrefix(name, "java/") {
			return platform.Class(name, oldestJDK)
		}
		if err == nil {
			class, err = s.Class(name, release)
		}
		if class == nil && err == nil {
			class, err = c.classPath.Class(name, oldestJDK)
		}
		if class == nil && err == nil {
			class, err = platform.Class(name, oldestJDK)
		}
		return class, err
	})
	classes := make([]*classfile.Class, 0, len(s.allClassNames))
	for _, name := range s.allClassNames {
		switch class, err := s.Class(name, release); {
		case err != nil:
			return err
		case class == nil:
		case strings.HasSuffix(name, "/package-info"):
			s.packageAnnotations[packageOf(name)] = class.Annotations
		default:
			classes = append(classes, class)
		}
	}
	if s.types, err = s.hierarchy.Reachable(classes); err != nil {
		return fmt.Errorf("%s: %w", s.Name, err)
	}
	return nil
}

func (v view) addMissing(names map[string]bool) {
	for _, t := range v.types {
		for _, super := range t.Supertypes {
			if super.Missing {
				names[classfile.Dotted(super.Name)] = true
			}
		}
	}
}

// comparePackage compares a package that both jars export.
func (c *comparison) comparePackage(pkg string) []*finding {
	d := differ{comparison: c, pkg: pkg}
	d.compareAnnotations(c.old.packageAnnotations[pkg], c.new.packageAnnotations[pkg])
	names := slices.Concat(c.old.classNames[pkg], c.new.classNames[pkg])
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		d = differ{comparison: c, pkg: pkg, was: c.old.types[name], is: c.new.types[name], found: d.found}
		d.compareType()
	}
	return d.found
}

// addRelease adds the changes that no earlier release has shown.
func addRelease(earlier, changes []*finding, release int) []*finding {
	if release == classpath.Base {
		return changes
	}
	type identity struct {
		kind                  Kind
		delta                 Delta
		typ, member, old, new string
	}
	seen := map[identity]bool{}
	for _, f := range earlier {
		seen[identity{f.Kind, f.Delta, f.Type, f.member, f.Old, f.New}] = true
	}
	for _, f := range changes {
		if f.Release = release; !seen[identity{f.Kind, f.Delta, f.Type, f.member, f.Old, f.New}] {
			earlier = append(earlier, f)
		}
	}
	return earlier
}
