package osgiindex

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/caprepo/caprepo/internal/cache"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/unpack"
)

// Parser reads uncompressed metadata as resources. The file's name is for errors.
type Parser func(r io.Reader, file string) (*Document, error)

// FileNames returns what an index is called in a directory, the preferred name first.
func FileNames() []string { return []string{"index.xml.gz", "index.xml", "repository.xml"} }

// File is a metadata file that may be compressed, and how to read it.
type File struct {
	Path    string
	Name    string   // for errors
	SHA256  string   // of the file as it lies
	Entries []string // to look for if it is a zip
	Format  string   // names the parser and its version in cache keys
	Parse   Parser
}

// Load returns the file's document from the cache, or parses and remembers it.
func (f File) Load(ctx context.Context, c cache.Cache) (*Document, error) {
	key := f.Format + " " + f.SHA256
	if document, ok := Recall(c, key); ok {
		return document, nil
	}
	file, err := os.Open(f.Path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := unpack.Document(file, f.Entries...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	defer content.Close()
	// The file may have been replaced since it was hashed; its new content must not get the old key.
	unchanged := make(chan bool, 1)
	go func() { unchanged <- digest.Has(file, f.SHA256) }()
	document, err := f.Parse(digest.Cancellable(ctx, content), f.Name)
	if <-unchanged && err == nil {
		Remember(c, key, document)
	}
	return document, err
}

// ReadFile parses a local index that may be compressed, without the cache.
func ReadFile(ctx context.Context, path string) (*Document, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := unpack.Document(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	defer content.Close()
	return Read(digest.Cancellable(ctx, content), path)
}
