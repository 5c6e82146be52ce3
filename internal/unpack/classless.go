package unpack

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"sync"
)

// The records of a zip's directory (APPNOTE 4.3.12 and 4.3.16).
const (
	entryMagic, entryLength = "PK\x01\x02", 46
	endMagic, endLength     = "PK\x05\x06", 22
)

var directories = sync.Pool{New: func() any { return new([]byte) }}

// ZipWithoutClasses is [Zip] for a reader of metadata: it may leave out the .class entries. Making a
// zip.File of each took a quarter of the time to index a directory of jars.
func ZipWithoutClasses(r io.ReaderAt, size int64) (*zip.Reader, error) {
	if short, ok := dropClasses(r, size); ok {
		return Zip(short, short.start+int64(len(short.tail)))
	}
	return Zip(r, size)
}

// dropClasses gives up on all but the plainest archive: one with a comment, a prefix, 64-bit sizes or any damage.
func dropClasses(r io.ReaderAt, size int64) (short spliced, ok bool) {
	le := binary.LittleEndian
	end := make([]byte, endLength)
	if _, err := io.ReadFull(io.NewSectionReader(r, max(size-endLength, 0), min(size, endLength)), end); err != nil || string(end[:4]) != endMagic {
		return short, false
	}
	count, length, start := int(le.Uint16(end[10:])), int64(le.Uint32(end[12:])), int64(le.Uint32(end[16:]))
	if start+length != size-endLength || length > maxDirectory/2 || le.Uint16(end[20:]) != 0 {
		return short, false
	}
	buffer := directories.Get().(*[]byte)
	defer directories.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], int(length))[:length]
	if _, err := io.ReadFull(io.NewSectionReader(r, start, length), *buffer); err != nil {
		return short, false
	}
	short, rest, kept, unzipped := spliced{ReaderAt: r, start: start}, *buffer, 0, uint64(0)
	for ; count > 0 && len(rest) >= entryLength && string(rest[:4]) == entryMagic; count-- {
		nameEnd := entryLength + int(le.Uint16(rest[28:]))
		next := nameEnd + int(le.Uint16(rest[30:])) + int(le.Uint16(rest[32:]))
		if unzipped += uint64(le.Uint32(rest[24:])); next > len(rest) || unzipped >= 1<<32-1 {
			return short, false
		}
		if !bytes.HasSuffix(rest[entryLength:nameEnd], []byte(".class")) {
			short.tail, kept = append(short.tail, rest[:next]...), kept+1
		}
		rest = rest[next:]
	}
	le.PutUint16(end[8:], uint16(kept))
	le.PutUint16(end[10:], uint16(kept))
	le.PutUint32(end[12:], uint32(len(short.tail)))
	short.tail = append(short.tail, end...)
	return short, count == 0 && len(rest) == 0
}

// spliced is a file with other bytes from start on.
type spliced struct {
	io.ReaderAt
	start int64
	tail  []byte
}

func (s spliced) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < s.start {
		head := int(min(int64(len(p)), s.start-offset))
		if n, err = s.ReaderAt.ReadAt(p[:head], offset); n < head || n == len(p) {
			return n, err
		}
	}
	more, err := bytes.NewReader(s.tail).ReadAt(p[n:], offset+int64(n)-s.start)
	return n + more, err
}
