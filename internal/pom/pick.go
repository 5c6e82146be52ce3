package pom

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/version"
)

// errRuledOut says that a dependency has versions, but none that the ranges of the others allow.
var errRuledOut = errors.New("ruled out")

// demand is a range that a dependency insists on. A plain version is only a wish.
type demand struct {
	versions version.Range
	where    string
}

func isRange(text string) bool { return strings.HasPrefix(text, "[") || strings.HasPrefix(text, "(") }

// check fails for a dependency that names no file.
func (d Dependency) check() error {
	if err := resolved(d.Where, d.Group, d.Artifact, d.Type, d.Classifier, d.Version); err != nil {
		return err
	}
	a := d.File()
	var err error
	switch {
	case d.Version == "":
		err = errs.Invalidf("%s has no version, and none is managed for it", a.Coordinates)
	case isRange(d.Version):
		_, err = version.Maven.ParseRange(d.Version)
		err = errors.Join(err, a.At("0").Validate())
	default:
		err = a.Validate()
	}
	if err != nil {
		return fmt.Errorf("%s: %w", d.Where, err)
	}
	return nil
}

// pick returns the file for a dependency: its own version, or the highest in its range, that meets all demands.
func (b *Builder) pick(ctx context.Context, d Dependency, demands []demand) (mavenlayout.Artifact, error) {
	a := d.File()
	if err := d.check(); err != nil {
		return a, err
	}
	candidates, err := b.candidates(ctx, d)
	if err != nil {
		return a, err
	}
	for _, v := range slices.Backward(candidates) {
		if !slices.ContainsFunc(demands, func(other demand) bool { return !other.versions.Contains(v) }) {
			return a.At(v.String()), nil
		}
	}
	return a, errRuledOut
}

func (b *Builder) candidates(ctx context.Context, d Dependency) ([]version.Version, error) {
	a := d.File()
	var wanted version.Range
	if isRange(d.Version) {
		wanted, _ = version.Maven.ParseRange(d.Version) // it was checked
	} else if d.Version != "LATEST" && d.Version != "RELEASE" {
		v, err := version.Maven.Parse(d.Version)
		return []version.Version{v}, err
	}
	all, err := b.versions.get(a.At(""), func() ([]version.Version, error) { return b.source.Versions(ctx, a) })
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.Where, err)
	}
	candidates := slices.DeleteFunc(slices.Clone(all), func(v version.Version) bool {
		return !wanted.Contains(v) || d.Version == "RELEASE" && a.At(v.String()).IsSnapshot()
	})
	if len(candidates) == 0 {
		return nil, errs.Newf(ErrMissing, "%s: no repository has a version of %s in %s; add the repository that has one", d.Where, a.Coordinates, d.Version)
	}
	return candidates, nil
}
