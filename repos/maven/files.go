package maven

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/text"
)

func (s *store) display(path string) string { return location.Display(s.url(path)) }

// checksum returns the digest in the strongest checksum file, or none if there is no such file.
func (s *store) checksum(ctx context.Context, path string) (api.Digests, error) {
	var malformed error
	for _, kind := range mavenlayout.Checksums() {
		data, _, err := s.read(ctx, path+string(kind))
		if errors.Is(err, api.ErrNotFound) || err == nil && text.IsWebPage(data) { // some servers have no other way to say 404
			continue
		} else if err != nil {
			return api.Digests{}, err
		}
		if digests, ok := kind.Parse(data); ok {
			return digests, nil
		}
		malformed = cmp.Or(malformed, errs.Newf(api.ErrChecksum, "%s holds no checksum; repair or remove it", s.display(path+string(kind))))
	}
	return api.Digests{}, malformed
}

// revision is a small file as it was read. Its data is nil if it did not exist.
type revision struct {
	data      []byte
	unchanged condition
}

// is reports whether the file had a content, where nil stands for no file.
func (r revision) is(content *io.SectionReader) bool {
	if r.data == nil || content == nil {
		return r.data == nil && content == nil
	}
	return digest.Has(content, digest.Text(string(r.data)))
}

// metadata reads a metadata file as it is now. One that does not exist is empty.
func (s *store) metadata(ctx context.Context, path string) (*mavenlayout.Metadata, revision, error) {
	data, unchanged, err := s.read(ctx, path)
	switch {
	case errors.Is(err, api.ErrNotFound):
		return &mavenlayout.Metadata{}, revision{nil, ifAbsent()}, nil
	case err != nil:
		return nil, revision{}, err
	case text.IsWebPage(data):
		return nil, revision{}, errs.Newf(api.ErrUnauthorized, "%s is a web page, probably a login page; check the URL and the credentials", s.display(path))
	}
	m, err := mavenlayout.ParseMetadata(data, s.display(path))
	return m, revision{data, unchanged}, err
}

// metadataPath returns the metadata file that changes to a directory are recorded in.
func (s *store) metadataPath(dir string) string {
	if s.installs {
		return dir + "/" + mavenlayout.LocalMetadataName
	}
	return dir + "/" + mavenlayout.MetadataName
}

func (s *store) removeWithChecksums(ctx context.Context, path string) error {
	if err := s.remove(ctx, path); err != nil {
		return err
	}
	return s.removeChecksums(ctx, path)
}

func (s *store) removeChecksums(ctx context.Context, path string) error {
	for _, kind := range mavenlayout.Checksums() {
		if err := s.remove(ctx, path+string(kind)); err != nil {
			return err
		}
	}
	return nil
}

func inMemory(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}
