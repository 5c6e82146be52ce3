package maven

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/progress"
)

// maxMerges bounds how often metadata is merged anew because another machine changed it meanwhile.
const maxMerges = 12

const grace = 2 * time.Second

// transaction is a change to one artifact of a store, which is taken back if it fails.
type transaction struct {
	*store
	fetcher      *fetch.Fetcher
	intentFile   string
	irreversible bool // it can only be completed now
	undo         []func(context.Context) error
	backups      []atomicfile.Pending
}

func (s *stores) transact(ctx context.Context, target *store, a artifact, change func(context.Context, *transaction) error) error {
	intentFile, unlock, err := target.lock(ctx, a)
	if err != nil {
		return err
	}
	defer unlock()
	tx := &transaction{store: target, fetcher: s.fetcher, intentFile: intentFile}
	if err := tx.settle(ctx); err != nil {
		return err
	}
	if err = change(ctx, tx); err == nil || !tx.irreversible && tx.takeBack(ctx, a) {
		_ = atomicfile.Remove(intentFile) // settling what is settled does no harm
	}
	for _, backup := range tx.backups {
		backup.Discard()
	}
	return err
}

// takeBack stops at the first failure, as metadata that stays must keep its files.
func (tx *transaction) takeBack(ctx context.Context, a artifact) (done bool) {
	ctx, cancel := withGrace(ctx)
	defer cancel()
	for _, undo := range slices.Backward(tx.undo) {
		if err := undo(ctx); err != nil {
			progress.Warn(ctx, "some files of %s could not be taken back (%v); repeat the command to complete it", a, err)
			return false
		}
	}
	return true
}

// withGrace outlasts its parent for long enough to tidy up, but not to wait for a server that has stalled.
func withGrace(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	stop := context.AfterFunc(parent, func() { time.AfterFunc(grace, cancel) })
	return ctx, func() {
		stop()
		cancel()
	}
}

func isRefusal(err error) bool {
	return errors.Is(err, api.ErrConflict) || errors.Is(err, api.ErrUnauthorized) || errors.Is(err, api.ErrReadOnly)
}

// step is a file to be written, and what writing it would mean.
type step struct {
	artifact
	content  *io.SectionReader
	outcome  outcome
	previous string // a local copy of what is there
}

// plan compares the bytes themselves, as checksum files may be missing or left from other bytes.
func (tx *transaction) plan(ctx context.Context, file artifact, content *io.SectionReader) (step, error) {
	planned := step{artifact: file, content: content}
	there, err := tx.present(ctx, file)
	if there.Path == "" || err != nil {
		return planned, err
	}
	if planned.outcome, planned.previous = replaced, there.Path; digest.Has(content, there.Sum.Digests.SHA256) {
		planned.outcome = unchanged
	}
	return planned, nil
}

func (tx *transaction) apply(ctx context.Context, s step) error {
	switch {
	case s.content == nil:
		return nil
	case s.outcome == unchanged:
		return tx.writeChecksums(ctx, s.Path(), s.content, differs)
	case s.outcome == added:
		return tx.add(ctx, s)
	}
	backup, err := tx.fetcher.Cache().Create()
	if err != nil {
		return err
	}
	tx.backups = append(tx.backups, backup)
	previous, err := os.Open(s.previous)
	if err != nil {
		return err
	}
	size, err := io.Copy(backup, previous)
	if err := errors.Join(err, previous.Close()); err != nil {
		return err
	}
	return tx.replace(ctx, s.Path(), s.content, io.NewSectionReader(backup, 0, size), condition{})
}

// add gives a directory the checksums first, so that the file is complete from the moment that it is there.
// Repository managers refuse a checksum of a file that they do not have.
func (tx *transaction) add(ctx context.Context, s step) error {
	if !tx.isRemote() {
		tx.undo = append(tx.undo, func(ctx context.Context) error { return tx.removeWithChecksums(ctx, s.Path()) })
		if err := tx.removeChecksums(ctx, s.Path()); err != nil {
			return err
		}
		if err := tx.writeChecksums(ctx, s.Path(), s.content, nil); err != nil {
			return err
		}
		return tx.write(ctx, s.Path(), s.content, condition{})
	}
	err := tx.replace(ctx, s.Path(), s.content, nil, ifAbsent())
	if errors.Is(err, api.ErrConflict) {
		// If the answer to an upload was lost, its repetition has met the file itself (RFC 9110, 13.1.2).
		if again, planErr := tx.plan(ctx, s.artifact, s.content); planErr == nil && again.outcome == unchanged {
			return tx.apply(ctx, again)
		}
	}
	return err
}

func differs(kind mavenlayout.Checksum, data []byte, sum api.Digests) bool {
	there, _ := kind.Parse(data)
	return kind.Of(there) != kind.Of(sum)
}

func isSHA2(kind mavenlayout.Checksum) bool {
	return kind == mavenlayout.SHA512 || kind == mavenlayout.SHA256
}

// replace writes a file and its checksums, and notes how to get back what was there, which may be nil.
func (tx *transaction) replace(ctx context.Context, path string, content, previous *io.SectionReader, only condition) error {
	put := func(ctx context.Context, content *io.SectionReader, only condition) error {
		// A reader of a directory then never meets the new file with the old checksums.
		if !tx.isRemote() && !isMetadata(path) {
			if err := tx.removeChecksums(ctx, path); err != nil {
				return err
			}
		}
		return tx.write(ctx, path, content, only)
	}
	err := put(ctx, content, only)
	if !isRefusal(err) {
		tx.undo = append(tx.undo, func(ctx context.Context) error {
			var only condition
			if isMetadata(path) {
				now, readErr := tx.unlessChangedByOthers(ctx, path, content, previous)
				if readErr != nil || err != nil && now.is(previous) {
					return readErr
				}
				only = now.unchanged
			}
			if previous == nil {
				return tx.removeWithChecksums(ctx, path)
			}
			if err := put(ctx, previous, only); err != nil {
				return err
			}
			return tx.writeChecksums(ctx, path, previous, nil)
		})
	}
	if err != nil {
		return err
	}
	return tx.writeChecksums(ctx, path, content, nil)
}

// unlessChangedByOthers reads metadata that is to be taken back. It fails if that is neither what this
// transaction found nor what it wrote, as another machine's versions would then be lost with it.
func (tx *transaction) unlessChangedByOthers(ctx context.Context, path string, written, previous *io.SectionReader) (revision, error) {
	_, now, err := tx.metadata(ctx, path)
	switch {
	case errors.Is(err, api.ErrInvalid): // the upload was cut short
		return now, nil
	case err == nil && now.data != nil && !now.is(written) && !now.is(previous):
		return now, errs.Newf(api.ErrConflict, "%s has been changed by another writer", tx.display(path))
	}
	return now, err
}

func isMetadata(path string) bool {
	return strings.HasSuffix(path, "/"+mavenlayout.MetadataName) || strings.HasSuffix(path, "/"+mavenlayout.LocalMetadataName)
}

// writeChecksums writes all checksum files or, with a test, those whose present content needs it.
//
// Metadata gets no new SHA-2 files: Maven 3 would change it later and leave them wrong.
func (tx *transaction) writeChecksums(ctx context.Context, path string, content *io.SectionReader, needs func(mavenlayout.Checksum, []byte, api.Digests) bool) error {
	if tx.installs {
		return nil
	}
	sum, err := digest.Reader(io.NewSectionReader(content, 0, content.Size()), digest.All())
	if err != nil {
		return err
	}
	ctx = progress.With(ctx, nil) // a bar for each would only flicker
	for _, kind := range mavenlayout.Checksums() {
		newer := isSHA2(kind)
		if needs != nil || newer && isMetadata(path) {
			data, _, err := tx.read(ctx, path+string(kind))
			if err != nil && !errors.Is(err, api.ErrNotFound) {
				return err
			} else if newer && isMetadata(path) && err != nil || needs != nil && !needs(kind, data, sum.Digests) {
				continue
			}
		}
		err := tx.write(ctx, path+string(kind), inMemory([]byte(kind.Of(sum.Digests))), condition{})
		if err != nil && (!newer || !tx.lacks(ctx, path+string(kind))) {
			return err
		}
	}
	return nil
}

// lacks tells a server that does not take a kind of file, as older ones do SHA-2 checksums, from one that
// is left with a wrong one.
func (tx *transaction) lacks(ctx context.Context, path string) bool {
	_, _, err := tx.read(ctx, path)
	return errors.Is(err, api.ErrNotFound)
}

// edit merges a change into the metadata of a directory, unless it reports that there is none.
func (tx *transaction) edit(ctx context.Context, dir string, change func(*mavenlayout.Metadata) bool) error {
	path := tx.metadataPath(dir)
	for merges := 1; ; merges++ {
		m, before, err := tx.metadata(ctx, path)
		if err != nil {
			return err
		}
		if changed := change(m); !changed && before.data == nil {
			return nil
		} else if !changed { // a writer may have been killed between the metadata and its checksums
			return tx.writeChecksums(ctx, path, inMemory(before.data), differs)
		}
		var previous *io.SectionReader
		if before.data != nil {
			previous = inMemory(before.data)
		}
		if err = tx.replace(ctx, path, inMemory(m.Bytes()), previous, before.unchanged); !errors.Is(err, api.ErrConflict) || merges == maxMerges {
			return err
		}
		select {
		case <-time.After(rand.N(time.Duration(merges) * 20 * time.Millisecond)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
