package workspace

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/buildpackindex"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/osgiindex"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
)

// The layout of a mirror.
const (
	mirrorVersion = 1
	mirrorIndex   = "index.xml"
	contentDir    = "files"      // NAME/DIGEST/FILE
	componentDir  = "components" // NAME/index.yml
)

// site is the locked directory of a mirror.
type site struct {
	dir string
	mirrorMark
}

// mirrorMark is the file that says that the directory's layout is ours to change.
type mirrorMark struct {
	Version int    `json:"version"`
	BaseURL string `json:"baseUrl,omitempty"`
}

func openSite(ctx context.Context, dir, baseURL string) (s site, unlock func(), err error) {
	if info, err := os.Stat(dir); dir == "" || err == nil && !info.IsDir() {
		return s, nil, errs.Invalidf("%q is not a directory", dir)
	}
	if baseURL != "" {
		if u, err := location.Parse(baseURL, ""); err != nil || !location.IsURL(baseURL) || u.User != nil || u.RawQuery != "" {
			return s, nil, errs.Invalidf("the base URL must be absolute, and have no credentials or query, as it is published")
		}
	}
	if unlock, err = atomicfile.LockDir(ctx, dir); err != nil {
		return s, nil, err
	}
	s = site{dir: dir}
	if err := s.claim(baseURL); err != nil {
		unlock()
		return s, nil, err
	}
	return s, unlock, nil
}

// claim marks the directory as a mirror, unless that would put someone's files at risk.
func (s *site) claim(baseURL string) error {
	path := filepath.Join(s.dir, kinds.MirrorMark)
	content, err := text.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		for _, name := range []string{mirrorIndex, mirrorIndex + ".gz", buildpackindex.FileName, contentDir, componentDir} {
			if exists(filepath.Join(s.dir, name)) {
				return errs.Newf(api.ErrConflict, "%s is no mirror, and its %s would be overwritten; name another directory", s.dir, name)
			}
		}
	case err != nil:
		return err
	case json.Unmarshal([]byte(content), &s.mirrorMark) != nil:
		return errs.Invalidf("%s is damaged; it should hold {\"version\": %d}", path, mirrorVersion)
	case s.Version > mirrorVersion:
		return errs.Invalidf("%s has format version %d, which needs a newer caprepo", path, s.Version)
	}
	if s.Version = mirrorVersion; baseURL != "" {
		s.BaseURL = strings.TrimSuffix(baseURL, "/") + "/"
	}
	mark, err := json.Marshal(s.mirrorMark)
	if err != nil {
		return err
	}
	return s.update(kinds.MirrorMark, append(mark, '\n'))
}

func (s site) readIndex(ctx context.Context) ([]*api.Resource, error) {
	document, err := osgiindex.ReadFile(ctx, filepath.Join(s.dir, mirrorIndex))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return document.Resources, nil
}

// update leaves a file alone if it is right, so that its time stamp and ETag stay.
func (s site) update(name string, content []byte) error {
	path := filepath.Join(s.dir, name)
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, content) {
		return nil
	}
	return atomicfile.WriteBytes(path, content)
}

// publish renders all indexes before it writes any, and removes files only once no index names them.
func (s site) publish(ctx context.Context, resources []*api.Resource, prune bool) error {
	var plain, compressed bytes.Buffer
	compressor := gzip.NewWriter(&compressed)
	err := osgiindex.Write(io.MultiWriter(&plain, compressor), resources, osgiindex.Options{Name: "mirror", Coordinates: true})
	if err = errors.Join(err, compressor.Close()); err != nil {
		return err
	}
	indexes, err := s.componentIndexes(resources)
	if err != nil {
		return err
	}
	indexes[mirrorIndex], indexes[mirrorIndex+".gz"] = plain.Bytes(), compressed.Bytes()
	wanted := map[string]bool{} // in lower case, as a file system may ignore it
	for _, name := range slices.Sorted(maps.Keys(indexes)) {
		if err := s.update(name, indexes[name]); err != nil {
			return err
		}
		wanted[strings.ToLower(name)] = true
	}
	if top := buildpackindex.FileName; !wanted[top] && os.Remove(filepath.Join(s.dir, top)) == nil {
		progress.Warn(ctx, "%s holds more than one component now, or none, so each %s is below %s/", s.dir, top, componentDir)
	}
	if !prune {
		return nil
	}
	for _, r := range resources {
		wanted[strings.ToLower(r.URL)] = true
	}
	return errors.Join(s.sweep(contentDir, wanted), s.sweep(componentDir, wanted))
}

// sweep removes the files below a directory that are not wanted, and the directories that this empties.
func (s site) sweep(name string, wanted map[string]bool) error {
	path := filepath.Join(s.dir, name)
	entries, err := os.ReadDir(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if child := name + "/" + entry.Name(); entry.IsDir() {
			err = errors.Join(err, s.sweep(child, wanted))
		} else if !wanted[strings.ToLower(child)] {
			err = errors.Join(err, os.Remove(filepath.Join(s.dir, child)))
		}
	}
	_ = os.Remove(path) // fails unless it is empty
	return err
}
