package pom

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/version"
)

// lineage returns a POM and then its parents.
func (b *Builder) lineage(ctx context.Context, f *File) ([]*File, error) {
	lineage := []*File{f}
	for f.root.First("parent") != nil {
		parent, err := b.parent(ctx, f)
		switch {
		case err != nil:
			return nil, err
		case slices.ContainsFunc(lineage, func(child *File) bool { return child.Name == parent.Name }):
			return nil, errs.Invalidf("%s is its own ancestor", parent.Name)
		case len(lineage) > maxParents:
			return nil, errs.Newf(api.ErrLimit, "%s has more than %d parents", lineage[0].Name, maxParents)
		}
		f, lineage = parent, append(lineage, parent)
	}
	return lineage, nil
}

func (b *Builder) parent(ctx context.Context, child *File) (*File, error) {
	d := child.namedParent()
	if f, err := child.parentBeside(); f != nil || err != nil {
		return f, err
	} else if d.Group == "" || d.Artifact == "" || d.Version == "" {
		return nil, errs.Invalidf("%s: the parent %s is not at its relativePath, and needs a groupId, an artifactId and a version to be looked up", d.Where, d.Artifact)
	}
	d.Version = newInterpolator([]*File{child}, properties(child.root), b.user, nil).expand(d.Version)
	wanted, err := b.pick(ctx, d, nil)
	if err != nil {
		return nil, err
	}
	f, err := b.file(ctx, wanted)
	return f, child.required(err, d, "parent")
}

// Parent returns the parent's POM, if it is named by plain coordinates.
func (f *File) Parent() (mavenlayout.Artifact, bool) {
	if f.root.First("parent") == nil {
		return mavenlayout.Artifact{}, false
	}
	d := f.namedParent()
	a, err := mavenlayout.Parse(d.Group + ":" + d.Artifact + ":pom:" + d.Version)
	return a, err == nil && a.Validate() == nil && !strings.Contains(d.Version, "${")
}

func (f *File) namedParent() Dependency {
	n := f.root.First("parent")
	return Dependency{Group: n.Value("groupId"), Artifact: n.Value("artifactId"), Version: n.Value("version"), Type: "pom", Where: f.where(n)}
}

// parentBeside returns the POM at a project's relativePath, if that is the parent which it names.
// As for bnd, the group and the version may then be left out.
func (f *File) parentBeside() (*File, error) {
	relative := "../pom.xml"
	if n := f.root.First("parent", "relativePath"); n != nil {
		relative = n.Text
	}
	if f.Dir == "" || relative == "" || f.root.First("parent") == nil {
		return nil, nil
	}
	path := filepath.Join(f.Dir, filepath.FromSlash(strings.ReplaceAll(relative, `\`, "/")))
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "pom.xml")
	}
	parent, err := ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, nil
	} else if err != nil { // as in Maven, an installed copy does not stand in for one that cannot be read
		return nil, err
	}
	d, s := f.namedParent(), parent.Summary()
	v, _ := version.Maven.Parse(s.Version)
	versions, err := version.Maven.ParseRange(d.Version)
	if s.Group == cmp.Or(d.Group, s.Group) && s.Artifact == d.Artifact && (strings.Contains(d.Version, "${") || err == nil && versions.Contains(v)) {
		return parent, nil
	}
	return nil, nil
}
