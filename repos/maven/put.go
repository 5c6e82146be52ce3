package maven

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/pom"
	"github.com/caprepo/caprepo/progress"
)

func (repo *repository) Put(ctx context.Context, upload api.Upload) (stored api.Stored, err error) {
	spool, err := repo.fetcher.Cache().Create()
	if err != nil {
		return stored, err
	}
	defer spool.Discard()
	sum, err := digest.Upload(ctx, spool, upload)
	if err != nil {
		return stored, err
	}
	p, err := identify(ctx, upload, io.NewSectionReader(spool, 0, sum.Size), repo.config.Group)
	if err != nil {
		return stored, err
	}
	target, err := repo.targetFor(p.artifact)
	if err != nil {
		return stored, err
	}
	d := deployment{parcel: p, overwrite: upload.Overwrite || repo.config.Redeploy || target.installs && p.IsMutable()}
	if err := repo.transact(ctx, target, p.artifact, d.run); err != nil {
		return stored, err
	}
	repo.warnOfMissingParent(ctx, p)
	stored = api.Stored{Unchanged: d.outcome == unchanged, Replaced: d.outcome == replaced}
	if stored.Resource, err = repo.analyse(ctx, located{target, d.file, p.Version}, spool.Name()); err != nil {
		return stored, err
	}
	// As in bnd, snapshots come and go without being listed; but a strict list could not serve them then.
	if repo.list.File != "" && !repo.config.KeepList && (!p.IsSnapshot() || repo.config.ListedOnly) {
		_, err = repo.list.Add(ctx, p.artifact)
	}
	if err == nil {
		err = repo.relist(ctx)
	}
	if err != nil {
		err = fmt.Errorf("%s was deployed, but is not listed: %w", p.artifact, err)
	}
	return stored, err
}

// warnOfMissingParent is a courtesy: the parent may well be in another repository of whoever uses the artifact.
func (repo *repository) warnOfMissingParent(ctx context.Context, p parcel) {
	f, err := pom.Parse(p.pom, "")
	if err != nil {
		return
	}
	parent, named := f.Parent()
	if !named {
		return
	}
	if _, err := repo.locate(ctx, parent, true); errors.Is(err, api.ErrNotFound) {
		progress.Warn(ctx, "the POM of %s needs the parent %s, which %s lacks; unless Maven finds that elsewhere, put it too, or give another POM", p.artifact, parent, repo.Name())
	}
}

// targetFor returns the first store for the kind of version, and a local repository only for want of another.
func (s *stores) targetFor(a artifact) (*store, error) {
	for _, installs := range []bool{false, true} {
		if i := slices.IndexFunc(s.all, func(each *store) bool { return each.installs == installs && each.serves(a) }); i >= 0 {
			return s.all[i], nil
		}
	}
	kind := "releases"
	if a.IsSnapshot() {
		kind = "snapshots"
	}
	return nil, errs.Newf(api.ErrUnsupported, "%s has no place to go; configure a location for %s", a, kind)
}

type outcome int

const (
	added outcome = iota
	unchanged
	replaced
)

// deployment stores a parcel: the POM, the file, the snapshot's metadata, the artifact's metadata.
// Each step checks what is there, so that repeating a deployment that was cut short completes it.
type deployment struct {
	parcel
	overwrite bool

	file    artifact // with the build's version
	outcome outcome
}

func (d *deployment) run(ctx context.Context, tx *transaction) error {
	now := time.Now()
	// Metadata that cannot be merged must stop the deployment before it starts.
	before, _, err := tx.metadata(ctx, tx.metadataPath(d.ArtifactDir()))
	if err != nil {
		return err
	}
	builds := &mavenlayout.Metadata{}
	if d.IsMutable() && !tx.installs {
		if builds, _, err = tx.metadata(ctx, tx.metadataPath(d.Dir())); err != nil {
			return err
		}
	}
	file, err := tx.plan(ctx, builds.LatestBuild(d.artifact), d.content)
	if err != nil {
		return err
	}
	pom, err := d.planPOM(ctx, tx, builds.LatestBuild(d.POM()), file.outcome)
	if err != nil {
		return err
	}
	if d.IsMutable() && !tx.installs && (file.outcome != unchanged || pom.content != nil && pom.outcome != unchanged) {
		if file, pom, err = d.planNextBuild(ctx, tx, builds, pom, now); err != nil {
			return err
		}
	}
	if d.file, d.outcome = file.artifact, file.outcome; d.outcome == unchanged && pom.outcome == replaced {
		d.outcome = replaced
	}
	// A POM that came inside the file follows it.
	for _, w := range []step{file, pom} {
		if w.outcome == replaced && !d.overwrite && (w.artifact == d.file || d.origin == given) {
			return errs.Occupiedf("%s exists with other content", w.artifact)
		}
	}
	noted := intent{File: file.String()}
	if pom.Version != "" {
		noted.POM, noted.AddedPOM = pom.String(), pom.content != nil && pom.outcome == added
	}
	if err := tx.note(noted); err != nil {
		return err
	}
	for _, w := range []step{pom, file} {
		if err := tx.apply(ctx, w); err != nil {
			if tx.isRemote() && file.outcome == added && d.isOvertaken(ctx, tx, before, err) {
				tx.undo = nil
			}
			return err
		}
	}
	return d.publish(ctx, tx, pom, now)
}

// isOvertaken reports that another machine has deployed the version meanwhile. The files are then its own,
// even a POM that came from here, and taking them back would break what it was told is stored.
func (d *deployment) isOvertaken(ctx context.Context, tx *transaction, before *mavenlayout.Metadata, cause error) bool {
	ctx, cancel := withGrace(ctx)
	defer cancel()
	if errors.Is(cause, api.ErrConflict) {
		exists, _ := tx.has(ctx, d.file, true) // after a failure to ask, taking back will fail too
		return exists
	}
	now, _, err := tx.metadata(ctx, tx.metadataPath(d.ArtifactDir()))
	return err == nil && slices.Contains(now.Versions, d.Base()) && !slices.Contains(before.Versions, d.Base())
}

// planPOM keeps a POM that is there, unless one was given or came with a file that is replaced or a new build.
// A step without content writes nothing.
func (d *deployment) planPOM(ctx context.Context, tx *transaction, current artifact, ofFile outcome) (step, error) {
	if d.pom == nil {
		return step{}, nil
	}
	pom, err := tx.plan(ctx, current, inMemory(d.pom))
	follows := d.origin == embedded && (ofFile == replaced || ofFile == added && d.IsMutable())
	if pom.outcome == replaced && d.origin != given && !follows {
		return step{artifact: current}, err
	}
	return pom, err
}

func (d *deployment) planNextBuild(ctx context.Context, tx *transaction, builds *mavenlayout.Metadata, pom step, now time.Time) (file, _ step, err error) {
	// A deployment that failed within this second may have left a file under the number.
	for file.outcome = replaced; file.outcome == replaced && err == nil; builds.BuildNumber++ {
		file, err = tx.plan(ctx, builds.NextBuild(d.artifact, now), d.content)
	}
	if err == nil && pom.content != nil {
		pom, err = tx.plan(ctx, file.POM(), pom.content)
	}
	return file, pom, err
}

func (d *deployment) publish(ctx context.Context, tx *transaction, pom step, now time.Time) error {
	if d.IsSnapshot() {
		err := tx.edit(ctx, d.Dir(), func(m *mavenlayout.Metadata) (changed bool) {
			if changed = d.outcome != unchanged || m.LatestBuild(d.At(d.Base())) != d.file; changed && pom.Version != "" {
				m.AddBuild(pom.artifact, now)
			}
			m.AddBuild(d.file, now)
			return changed
		})
		if err != nil {
			return err
		}
	}
	// The first metadata in a directory must not hide the versions that were there without any.
	var present []string
	if !tx.isRemote() && !tx.installs {
		present, _ = tx.versions(ctx, d.artifact, true)
	}
	return tx.edit(ctx, d.ArtifactDir(), func(m *mavenlayout.Metadata) bool {
		changed := d.outcome != unchanged || !slices.Contains(m.Versions, d.Base())
		if len(m.Versions) == 0 {
			m.Versions = slices.Clone(present)
		}
		m.AddVersion(d.artifact, now)
		return changed
	})
}
