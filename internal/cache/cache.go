// Package cache is the content-addressed store that all repositories and processes share.
//
//	v1/blobs/ab/<sha256>/<file name>   verified content
//	v1/urls/<sha256 of URL>.json       what a URL last answered
//	v1/derived/<sha256 of key>         results that can be computed again
//	v1/partial/                        downloads under way or cut short, and their locks
//
// Any of it may be deleted at any time.
package cache

import (
	"cmp"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/safepath"
)

// Cache is a cache directory, which is created when it is first written to.
type Cache struct{ root string }

// Open returns the cache in dir, or in the default directory if dir is "".
func Open(dir string) Cache {
	if dir = cmp.Or(dir, os.Getenv("CAPREPO_CACHE")); dir == "" {
		base, err := os.UserCacheDir()
		if err != nil { // no home directory, as in some containers
			base = filepath.Join(os.TempDir(), "cache-"+safepath.Escape(os.Getenv("USER")))
		}
		dir = filepath.Join(base, "caprepo")
	}
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	return Cache{filepath.Join(dir, "v1")}
}

// Dir returns the directory that was opened.
func (c Cache) Dir() string { return filepath.Dir(c.root) }

func (c Cache) blobDir(sha256 string) string {
	return filepath.Join(c.root, "blobs", sha256[:2], sha256)
}

// Blob returns the file that has this SHA-256, with its sum; see digest.New for like. It hashes the file
// every time, and removes one that was damaged.
func (c Cache) Blob(sha256 string, like api.Digests) (path string, sum digest.Sum, ok bool) {
	if len(sha256) != 64 || !digest.IsHex(sha256) {
		return "", sum, false
	}
	dir := c.blobDir(sha256)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		path = filepath.Join(dir, entry.Name())
		if sum, err := digest.File(path, like); err == nil && sum.Digests.SHA256 == sha256 {
			touch(dir)
			return path, sum, true
		} else if err == nil {
			_ = os.Remove(path)
		}
	}
	return "", sum, false
}

// touch records a use, for pruning. A read-only cache works without.
func touch(path string) {
	now := time.Now()
	_ = os.Chtimes(path, now, now)
}

// Keep commits a verified file, which lies in the cache, as a blob. The name is for people and for tools
// that go by a file's extension.
func (c Cache) Keep(file atomicfile.Pending, sha256, name string) (string, error) {
	path := filepath.Join(c.blobDir(sha256), fileName(name))
	err := file.Commit(path)
	if err != nil {
		// Windows does not replace a file that a program has open, but that file may be just as good.
		if held, _, ok := c.Blob(sha256, api.Digests{}); ok {
			return held, nil
		}
	}
	return path, err
}

func fileName(name string) string {
	const longest = 200
	if name = safepath.Escape(name); len(name) > longest {
		return "_" + name[len(name)-longest:]
	}
	return name
}

// Named returns the path of a blob under another name, so that what was first downloaded under one does
// not turn up under it for everybody. Where there are no hard links, the blob keeps its name.
func (c Cache) Named(blob, name string) string {
	dir := filepath.Dir(blob)
	named := filepath.Join(dir, fileName(name))
	if named == blob || os.Link(blob, named) == nil {
		return named
	}
	if sum, err := digest.File(named, api.Digests{}); err == nil && sum.Digests.SHA256 == filepath.Base(dir) {
		return named
	}
	return blob
}

// Create starts a file that [Cache.Keep] can take.
func (c Cache) Create() (atomicfile.Pending, error) {
	return atomicfile.Create(filepath.Join(c.root, "partial"))
}

// write goes through [Cache.Create], so that what a killed process leaves is in one small directory.
func (c Cache) write(path string, parts ...[]byte) error {
	file, err := c.Create()
	if err != nil {
		return err
	}
	defer file.Discard()
	for _, part := range parts {
		if _, err := file.Write(part); err != nil {
			return err
		}
	}
	return file.Commit(path)
}

// Partial locks the download of key and returns the path at which its bytes gather.
func (c Cache) Partial(ctx context.Context, key string) (path string, unlock func(), err error) {
	path = filepath.Join(c.root, "partial", digest.Text(key))
	unlock, err = atomicfile.Lock(ctx, path+".lock")
	return path, unlock, err
}

// Answer is what a URL last answered.
type Answer struct {
	Missing      bool              `json:"missing,omitempty"` // it answered "not found"
	SHA256       string            `json:"sha256,omitempty"`
	FinalURL     string            `json:"finalUrl,omitempty"` // after redirects, without query or credentials
	ETag         string            `json:"etag,omitempty"`
	LastModified string            `json:"lastModified,omitempty"`
	Header       map[string]string `json:"header,omitempty"`
	AlwaysAsk    bool              `json:"alwaysAsk,omitempty"` // the copy must not stand in for the server, unless offline
	Checked      time.Time         `json:"checked"`
}

func (c Cache) answerPath(url string) string {
	return filepath.Join(c.root, "urls", digest.Text(url)+".json")
}

// Answer returns the record of a URL; the zero value if there is none that can be read.
func (c Cache) Answer(url string) (a Answer) {
	if data, err := os.ReadFile(c.answerPath(url)); err != nil || json.Unmarshal(data, &a) != nil {
		return Answer{}
	}
	return a
}

// SetAnswer records what a URL answered.
func (c Cache) SetAnswer(url string, a Answer) error {
	data, err := json.Marshal(a)
	if err != nil {
		return err
	}
	return c.write(c.answerPath(url), data)
}

// Forget drops the record of a URL.
func (c Cache) Forget(url string) { _ = os.Remove(c.answerPath(url)) }
