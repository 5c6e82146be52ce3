// Package unpack reads files that may be compressed, whatever their names say, within a size limit.
package unpack

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/ulikunitz/xz"

	"github.com/caprepo/caprepo/internal/errs"
)

// maxSize bounds a document after decompression. The largest public indexes have about 200 MiB.
const maxSize = 2 << 30

func tooLarge() error {
	return errs.Newf(errs.ErrLimit, "the content is larger than the limit of %d GiB", maxSize>>30)
}

// Document returns the content of a plain, gzip, xz or zip file. Of a zip it takes the first of the
// named entries that exists, ignoring case, or else the first XML entry; that may be compressed in turn.
func Document(file *os.File, entries ...string) (io.ReadCloser, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	open := func() (*bufio.Reader, error) {
		buffered := bufio.NewReader(io.NewSectionReader(file, 0, info.Size()))
		if !hasMagic(buffered, "PK\x03\x04") {
			return buffered, nil
		}
		entry, err := zipEntry(file, info.Size(), entries)
		return bufio.NewReader(entry), err
	}
	buffered, err := open()
	if err != nil {
		return nil, err
	}
	var content io.Reader = buffered
	switch {
	case hasMagic(buffered, "\x1f\x8b"):
		content, err = gzip.NewReader(buffered)
	case hasMagic(buffered, "\xfd7zXZ\x00"):
		if err := checkXZ(buffered); err != nil {
			return nil, damaged(err)
		}
		if buffered, err = open(); err != nil {
			return nil, err
		}
		content, err = xz.NewReader(buffered)
	}
	if err != nil {
		return nil, damaged(err)
	}
	return readAhead(content), nil
}

func hasMagic(r *bufio.Reader, magic string) bool {
	head, _ := r.Peek(len(magic)) // an error comes again with the first read
	return bytes.Equal(head, []byte(magic))
}

func zipEntry(file io.ReaderAt, size int64, names []string) (io.Reader, error) {
	archive, err := Zip(file, size)
	if err != nil {
		return nil, damaged(err)
	}
	for _, name := range append(slices.Clone(names), "") {
		for _, entry := range archive.File {
			isXML := strings.HasSuffix(strings.TrimSuffix(strings.ToLower(entry.Name), ".gz"), ".xml")
			hidden := strings.HasPrefix(path.Base(entry.Name), ".") // such as what macOS adds for each file
			if name != "" && strings.EqualFold(entry.Name, name) || name == "" && isXML && !hidden {
				content, err := entry.Open()
				return content, damaged(err)
			}
		}
	}
	return nil, errs.Invalidf("the archive holds no %s", cmp.Or(strings.Join(names, " or "), "XML file"))
}

// damaged blames the content for any error that is not the disk's.
func damaged(err error) error {
	if errs.OfDisk(err) || err == nil || errors.Is(err, errs.ErrLimit) {
		return err
	}
	return errs.Invalidf("the compressed data is damaged or cut short (%s)", err.Error())
}
