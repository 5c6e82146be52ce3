package pom

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/version"
)

// Limits on the POMs that one POM draws on.
const (
	maxParents = 64
	maxImports = 32 // nested
)

// ErrMissing says that the source answered, and lacks something that a POM needs. It is not
// api.ErrNotFound, which would pass for the absence of that POM.
var ErrMissing = errors.New("missing dependency")

// Source is where POMs come from. Its methods are called from several goroutines.
type Source interface {
	// POM returns the POM of an artifact, or fails with api.ErrNotFound.
	POM(ctx context.Context, of mavenlayout.Artifact) (*File, error)
	// Versions returns the versions that exist of an artifact, ascending.
	Versions(ctx context.Context, of mavenlayout.Artifact) ([]version.Version, error)
}

// Builder computes effective POMs, and remembers them and its failures for as long as it lives.
type Builder struct {
	source       Source
	user, system map[string]string
	files        memo[*File]
	versions     memo[[]version.Version]
	models       sync.Map // *Model by the POM's coordinates
}

// NewBuilder returns a builder for one task. The properties are those given to Maven with -D.
func NewBuilder(source Source, properties map[string]string) *Builder {
	return &Builder{source: source, user: properties, system: systemProperties(properties)}
}

type memo[T any] struct{ results sync.Map }

func (m *memo[T]) get(key mavenlayout.Artifact, compute func() (T, error)) (T, error) {
	once, _ := m.results.LoadOrStore(key, sync.OnceValues(compute))
	return once.(func() (T, error))()
}

// ReadFile reads the POM of a project on this machine.
func ReadFile(path string) (*File, error) {
	data, err := text.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	f, err := Parse(data, path)
	if err != nil {
		return nil, err
	}
	f.Dir, err = filepath.Abs(filepath.Dir(path))
	return f, err
}

// Model returns the effective POM of an artifact. It fails with api.ErrNotFound only if that very POM is missing.
func (b *Builder) Model(ctx context.Context, of mavenlayout.Artifact) (*Model, error) {
	return b.model(ctx, of, nil)
}

// ModelOf is [Builder.Model] for a dependency, whose version may be a range.
func (b *Builder) ModelOf(ctx context.Context, d Dependency) (*Model, error) {
	a, err := b.pick(ctx, d, nil)
	if err != nil {
		return nil, err
	}
	return b.Model(ctx, a)
}

// Project returns the effective form of a POM that the caller holds.
func (b *Builder) Project(ctx context.Context, f *File) (*Model, error) { return b.build(ctx, f, nil) }

// Summary returns what a POM and its parents say of the project. If they fail, it is what the POM alone says.
func (b *Builder) Summary(ctx context.Context, f *File) (Summary, error) {
	lineage, err := b.lineage(ctx, f)
	if err != nil {
		return f.Summary(), err
	}
	own, _, _ := b.inherit(lineage)
	return newInterpolator(lineage, own, nil, b.system).summary(), nil
}

func (b *Builder) file(ctx context.Context, of mavenlayout.Artifact) (*File, error) {
	return b.files.get(of.POM(), func() (*File, error) { return b.source.POM(ctx, of) })
}

// model does not make one caller wait for another, as imports that form a cycle would then never end.
func (b *Builder) model(ctx context.Context, of mavenlayout.Artifact, importers []*File) (*Model, error) {
	if known, ok := b.models.Load(of.POM()); ok {
		return known.(*Model), nil
	}
	f, err := b.file(ctx, of)
	if err != nil {
		return nil, err
	}
	m, err := b.build(ctx, f, importers)
	if err == nil {
		b.models.Store(of.POM(), m)
	}
	return m, err
}

func (b *Builder) build(ctx context.Context, f *File, importers []*File) (*Model, error) {
	if slices.Contains(importers, f) {
		return nil, errs.Invalidf("%s imports itself", f.Name)
	} else if len(importers) > maxImports {
		return nil, errs.Newf(api.ErrLimit, "%s: imports are nested more than %d deep", importers[0].Name, maxImports)
	}
	lineage, err := b.lineage(ctx, f)
	if err != nil {
		return nil, err
	}
	own, dependencies, managed := b.inherit(lineage)
	in := newInterpolator(lineage, own, nil, b.system)
	if f.Dir != "" { // only a project's own properties yield to -D
		in.user = b.user
	}
	m := &Model{Summary: in.summary(), Dependencies: in.dependencies(dependencies), Managed: in.dependencies(managed)}
	if n := f.root.First("distributionManagement", "relocation"); n != nil {
		moved := Dependency{Group: n.Value("groupId"), Artifact: n.Value("artifactId"), Version: n.Value("version"), Where: f.where(n)}
		m.Relocation = &in.dependencies([]Dependency{moved})[0]
	}
	if in.err != nil {
		return nil, in.err
	}
	if m.Managed, err = b.withImports(ctx, m.Managed, append(slices.Clip(importers), f)); err != nil {
		return nil, err
	}
	m.applyManagement()
	return m, nil
}

// inherit lays each POM, with its active profiles, over its parent. Properties are replaced only afterwards.
func (b *Builder) inherit(lineage []*File) (own map[string]string, dependencies, managed []Dependency) {
	own = map[string]string{}
	for _, f := range slices.Backward(lineage) {
		var declared, managing []Dependency
		for i, part := range f.activeParts(b.system) {
			maps.Copy(own, properties(part))
			declared = merge(declared, f.dependencies(part.First("dependencies")), true)
			if more := f.dependencies(part.First("dependencyManagement", "dependencies")); i == 0 {
				managing = more
			} else if len(more) > 0 {
				managing = merge(managing, more, true)
			}
		}
		// Repeats among the managed survive until there is something to merge them with.
		if dependencies = merge(declared, dependencies, false); len(managed) > 0 {
			managing = merge(managing, managed, false)
		}
		managed = managing
	}
	return own, dependencies, managed
}

// required words the failure to get a POM that f cannot do without.
func (f *File) required(err error, d Dependency, role string) error {
	if errors.Is(err, api.ErrNotFound) {
		child := f.Summary()
		return errs.Newf(ErrMissing, "%s: %s:%s:%s needs the %s %s:%s:%s, which is in no repository; add the repository that has it",
			d.Where, child.Group, child.Artifact, child.Version, role, d.Group, d.Artifact, d.Version)
	} else if err != nil {
		return fmt.Errorf("%s: the %s %s:%s:%s: %w", d.Where, role, d.Group, d.Artifact, d.Version, err)
	}
	return nil
}

// withImports replaces each import by what that POM manages. Own entries win, then earlier imports.
func (b *Builder) withImports(ctx context.Context, managed []Dependency, importers []*File) ([]Dependency, error) {
	var own, imported []Dependency
	for _, d := range managed {
		if d.Scope != "import" || d.Type != "pom" {
			own = append(own, d)
			continue
		}
		wanted, err := b.pick(ctx, d, nil)
		if err != nil {
			return nil, err
		}
		bom, err := b.model(ctx, wanted, importers)
		if err != nil {
			return nil, importers[len(importers)-1].required(err, d, "imported POM")
		}
		imported = append(imported, bom.Managed...)
	}
	if len(own) == len(managed) {
		return own, nil
	}
	return merge(own, imported, false), nil
}

// applyManagement fills in what dependencies leave out. Maven does not fill in <optional>.
func (m *Model) applyManagement() {
	places := map[string]int{}
	for i, d := range m.Dependencies {
		places[d.key()] = i
	}
	for _, managed := range m.Managed {
		if i, ok := places[managed.key()]; ok {
			d := &m.Dependencies[i]
			d.Version, d.Scope = cmp.Or(d.Version, managed.Version), cmp.Or(d.Scope, managed.Scope)
			if len(d.Exclusions) == 0 {
				d.Exclusions = managed.Exclusions
			}
		}
	}
	for i, d := range m.Dependencies {
		m.Dependencies[i].Scope = cmp.Or(d.Scope, Compile)
	}
}
