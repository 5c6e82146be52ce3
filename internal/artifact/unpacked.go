package artifact

import (
	"archive/zip"
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/cache"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/manifest"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/internal/virgoindex"
)

// Candidates returns the states of those paths that may be artifacts: files that a type knows by name,
// and directories with a manifest. It passes over hidden entries, and those that have just gone.
func (t Types) Candidates(paths []string) (files []File, err error) {
	for _, path := range paths {
		if strings.HasPrefix(filepath.Base(path), ".") {
			continue
		}
		info, err := os.Stat(path)
		switch {
		case err != nil && !t.Knows(path): // a broken link of no concern
			continue
		case err != nil:
		case info.Mode().IsRegular() && t.Knows(path):
			files = append(files, FileOf(path, info))
		case info.IsDir() && isUnpacked(path):
			var dir File
			if dir, err = stateOfDir(path); err == nil {
				files = append(files, dir)
			}
		}
		if err != nil && !bundle.LeadsNowhere(err) {
			return nil, err
		}
	}
	return files, nil
}

func isUnpacked(dir string) bool {
	info, err := os.Stat(filepath.Join(dir, manifest.Path))
	return err == nil && info.Mode().IsRegular()
}

// entries returns the regular files in a directory, by slash-separated paths from it and the manifest first.
// Links are not followed, so nothing from outside gets into an archive.
func entries(dir string) (files []File, err error) {
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		info, err := entry.Info()
		if err == nil && name == manifest.Path {
			files = slices.Insert(files, 0, FileOf(name, info))
		} else if err == nil {
			files = append(files, FileOf(name, info))
		}
		return err
	})
	return files, err
}

func stateOfDir(dir string) (File, error) {
	files, err := entries(dir)
	state := File{Path: dir}
	var stamps strings.Builder
	for _, file := range files {
		stamps.WriteString(file.Path + "\x00" + file.Stamp + "\x00")
		if file.Modified.After(state.Modified) {
			state.Modified = file.Modified
		}
	}
	state.Stamp = digest.Text(stamps.String())
	return state, err
}

// ReadDir describes an unpacked bundle or par; nil if it is neither. Its size and digests are those of an
// archive of it, which goes into the cache: that is what can be fetched, verified and served.
func (t Types) ReadDir(dir string, c cache.Cache) (r *api.Resource, archive string, err error) {
	path := filepath.Join(dir, manifest.Path)
	data, err := text.ReadBytes(path)
	if err != nil {
		return nil, "", err
	}
	m, err := manifest.Parse(data, path)
	name := dir
	switch extension := strings.ToLower(filepath.Ext(dir)); {
	case m.Get("Application-SymbolicName") != "":
		name = strings.TrimSuffix(name, ".par") + ".par"
	case !bundle.IsBundle(m):
		return nil, "", err
	case extension != ".jar" && extension != ".war":
		name += ".jar"
	}
	pending, err := c.Create()
	if err != nil {
		return nil, "", err
	}
	defer pending.Discard()
	if err := pack(pending, dir); err != nil {
		return nil, "", err
	}
	if r, err = t.readAndSum(pending.File, name); r == nil || err != nil {
		return nil, "", err
	}
	r.URL, r.Properties = location.FileURL(dir).String(), map[string]string{virgoindex.FileNameProperty: filepath.Base(name)}
	archive, err = c.Keep(pending, r.Digests.SHA256, filepath.Base(name))
	return r, archive, err
}

// pack writes no times, so that equal content gives equal bytes. It has to deflate: Java's streaming
// reader refuses a stored entry whose size follows it.
func pack(w io.Writer, dir string) error {
	files, err := entries(dir)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(w)
	archive := zip.NewWriter(buffered)
	for _, file := range files {
		entry, err := archive.Create(file.Path)
		if err != nil {
			return err
		}
		content, err := os.Open(filepath.Join(dir, file.Path))
		if err != nil {
			return err
		}
		_, err = io.Copy(entry, content)
		if err = errors.Join(err, content.Close()); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), buffered.Flush())
}
