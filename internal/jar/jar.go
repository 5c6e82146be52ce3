// Package jar reads entries of a jar or any other zip archive, within limits.
package jar

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/manifest"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/internal/unpack"
)

// Jar is an open archive.
type Jar struct {
	Name    string // for errors
	Entries []*zip.File
	closer  io.Closer
}

// Open opens the archive at path.
func Open(path string) (*Jar, error) { return OpenAs(path, path) }

// OpenAs opens the archive at path, and calls it name in errors.
func OpenAs(path, name string) (*Jar, error) { return open(path, name, unpack.Zip) }

// OpenMetadata is [Open] for a caller that reads no class, and may not see any.
func OpenMetadata(path string) (*Jar, error) { return open(path, path, unpack.ZipWithoutClasses) }

type zipReader func(r io.ReaderAt, size int64) (*zip.Reader, error)

func open(path, name string, unzip zipReader) (*Jar, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	var j *Jar
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = errs.Invalidf("%s is a directory, not a jar", name)
	} else if err == nil {
		j, err = read(file, info.Size(), name, unzip)
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	j.closer = file
	return j, nil
}

// New reads an archive that the caller holds.
func New(r io.ReaderAt, size int64, name string) (*Jar, error) {
	return read(r, size, name, unpack.Zip)
}

func read(r io.ReaderAt, size int64, name string, unzip zipReader) (*Jar, error) {
	archive, err := unzip(r, size)
	if errors.Is(err, errs.ErrLimit) {
		return nil, fmt.Errorf("%s: %w", name, err)
	} else if err != nil {
		return nil, blame(err, name+" is not a jar, or is cut short")
	}
	return &Jar{Name: name, Entries: archive.File}, nil
}

func blame(err error, message string) error {
	if errs.OfDisk(err) || errors.Is(err, errs.ErrLimit) {
		return err
	}
	return errs.Invalidf("%s (%s)", message, err.Error())
}

// Close closes the file, if the archive has its own.
func (j *Jar) Close() error {
	if j.closer == nil {
		return nil
	}
	return j.closer.Close()
}

// Entry returns the entry of that name, else one that differs only in case, else nil.
func (j *Jar) Entry(name string) (found *zip.File) {
	for _, entry := range j.Entries {
		if entry.Name == name {
			return entry
		} else if found == nil && len(entry.Name) == len(name) && strings.EqualFold(entry.Name, name) {
			found = entry
		}
	}
	return found
}

// Read returns an entry's content. One that is too large to hold fails with a limit error.
func (j *Jar) Read(entry *zip.File) ([]byte, error) {
	name := j.Name + "!/" + entry.Name
	content, err := entry.Open()
	if err != nil {
		return nil, blame(err, name+" is damaged")
	}
	defer content.Close()
	data, err := text.ReadAll(content, name)
	if err != nil {
		return nil, blame(err, name+" is damaged")
	}
	return data, nil
}

// Manifest returns the manifest, or nil if there is none.
func (j *Jar) Manifest() (manifest.Manifest, error) {
	entry := j.Entry(manifest.Path)
	if entry == nil {
		return nil, nil
	}
	data, err := j.Read(entry)
	if err != nil {
		return nil, err
	}
	return manifest.Parse(data, j.Name+"!/"+manifest.Path)
}
