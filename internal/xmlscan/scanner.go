// Package xmlscan reads XML as a stream of elements, or as a small tree.
//
// It stands in for encoding/xml, which is ten times slower on an index (see BenchmarkScan).
// Names lose their namespace prefix. A DTD is skipped, so no entity can reach a file or the network.
package xmlscan

import (
	"fmt"
	"hash/maphash"
	"io"
	"iter"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/text"
)

// Limits on a document. Those on elements and values bound what a reader can build from it.
const (
	maxDepth      = 256
	maxTokenSize  = 32 << 20
	maxAttributes = 1000 // of one tag
	maxElements   = 10_000_000
	maxValueBytes = 512 << 20 // of the attributes and text that are asked for
)

// Scanner walks one document. After an error it yields nothing more; check [Scanner.Err] at the end.
type Scanner struct {
	file string
	r    io.Reader
	err  error

	buf       []byte
	start, at int // of the current token, and after it
	counted   int // how much of buf is counted in line
	line      int

	open        []element
	selfClosing bool
	attributes  []attribute
	collecting  bool
	collected   []byte
	scratch     []byte

	seed   maphash.Seed
	recent []string // see intern
	misses int

	elements, valueBytes, treeNodes int // so far
}

type element struct{ qualified, local string }

type attribute struct{ name, value []byte }

// New starts to read a document in any encoding. The file's name is for errors.
func New(r io.Reader, file string) *Scanner {
	s := &Scanner{file: file, line: 1, buf: make([]byte, 0, 32<<10), seed: maphash.MakeSeed()}
	var err error
	if s.r, err = text.XMLReader(r); err != nil {
		s.Fail(err)
	} else if s.fill() && text.IsWebPage(s.buf) {
		s.Failf("this is a web page, probably a login page that came instead of the file")
	}
	return s
}

// Err returns the first error, which names the file and line.
func (s *Scanner) Err() error { return s.err }

// Fail stops the scan with an error at the current element.
func (s *Scanner) Fail(err error) {
	if s.err == nil {
		s.err = fmt.Errorf("%s:%d: %w", s.file, s.Line(), err)
	}
}

// Failf stops the scan because the input is bad.
func (s *Scanner) Failf(format string, args ...any) { s.Fail(errs.Invalidf(format, args...)) }

// Exceeded stops the scan because the input passes a limit.
func (s *Scanner) Exceeded(format string, args ...any) {
	s.Fail(errs.Newf(errs.ErrLimit, format, args...))
}

// Root moves to the root element and returns its name.
func (s *Scanner) Root() string {
	if s.next() != startTag {
		s.Failf("this is not XML: it has no root element")
		return ""
	}
	return s.open[0].local
}

// Finish reads past the root element, so that trailing damage shows, and returns [Scanner.Err].
func (s *Scanner) Finish() error {
	for s.err == nil && len(s.open) > 0 {
		s.next()
	}
	if s.next() == startTag {
		s.Failf("<%s> follows the end of the root element", s.open[0].qualified)
	}
	return s.err
}

// Children yields the name of each child of the current element, making that child the current one.
// Whatever the loop does not read of a child is skipped.
func (s *Scanner) Children() iter.Seq[string] {
	return func(yield func(string) bool) {
		for depth := len(s.open); depth > 0 && len(s.open) >= depth && s.err == nil; {
			if s.next() == startTag && len(s.open) == depth+1 && !yield(s.open[depth].local) {
				return
			}
		}
	}
}

// Attr returns an attribute of the current element, or "". Call it before reading the content.
func (s *Scanner) Attr(name string) string {
	for i := range s.attributes {
		if string(s.attributes[i].name) == name {
			return s.attributeValue(s.attributes[i].value)
		}
	}
	return ""
}

// Text reads the rest of the current element and returns its text, trimmed.
func (s *Scanner) Text() string {
	s.collecting, s.collected = true, s.collected[:0]
	for range s.Children() {
		// Stepping through the content is what collects it.
	}
	s.collecting = false
	return s.takeText()
}
