// Package mavenlist reads and edits coordinates files, which bnd names *.mvn: one
// group:artifact[:extension[:classifier]]:version a line, and comments after #.
package mavenlist

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/version"
)

// Entry is one line. Its version may be a range.
type Entry struct {
	mavenlayout.Artifact
	Where string // file:line
}

// List is a file and further lines; either may be missing.
type List struct {
	File   string
	Lines  []string
	Expand func(line string) (string, error) // replaces macros; may be nil
}

// IsZero reports whether there is neither a file nor a line.
func (l List) IsZero() bool { return l.File == "" && len(l.Lines) == 0 }

// Read returns the entries, each once. A file that does not exist yet has none.
func (l List) Read() (entries []Entry, err error) {
	data, err := l.bytes()
	if err != nil {
		return nil, err
	}
	seen := map[mavenlayout.Artifact]bool{}
	lines := splitLines(text.Decode(data))
	for i, line := range slices.Concat(lines, l.Lines) {
		where := fmt.Sprintf("%s:%d", l.File, i+1)
		if i >= len(lines) {
			where = fmt.Sprintf("coordinates, item %d", i-len(lines)+1)
		}
		a, err := l.parse(line)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", where, err)
		}
		if a.Version != "" && !seen[a] {
			seen[a], entries = true, append(entries, Entry{a, where})
		}
	}
	return entries, nil
}

func (l List) bytes() ([]byte, error) {
	if l.File == "" {
		return nil, nil
	}
	data, err := text.ReadBytes(l.File)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}

// splitLines keeps each line's end, which is LF, CRLF or CR.
func splitLines(content string) []string {
	if !strings.Contains(content, "\n") {
		return strings.SplitAfter(content, "\r")
	}
	return strings.SplitAfter(content, "\n")
}

// parse returns the zero value for a line without coordinates.
func (l List) parse(line string) (a mavenlayout.Artifact, err error) {
	if line = strings.TrimSpace(line); l.Expand != nil && !strings.HasPrefix(line, "#") {
		if line, err = l.Expand(line); err != nil {
			return a, err
		}
	}
	line, _, _ = strings.Cut(line, "#")
	if line = strings.TrimSpace(line); line == "" {
		return a, nil
	}
	if a, err = mavenlayout.Parse(line); err != nil {
		return a, err
	}
	if strings.ContainsAny(a.Version[:1], "[(") {
		_, err = version.Maven.ParseRange(a.Version)
		return a, err
	}
	if err = a.Validate(); err == nil {
		_, err = version.Maven.ParseRange(a.Version) // it refuses blanks, as of two coordinates on a line
	}
	return a, err
}

// Add appends an artifact to the file, and reports whether it was new.
func (l List) Add(ctx context.Context, a mavenlayout.Artifact) (added bool, err error) {
	if !l.names(a)(a.String()) {
		return false, errs.Invalidf("a line of %s cannot hold the version %q", l.File, a.Version)
	}
	return l.edit(ctx, func(lines []string) []string {
		if slices.ContainsFunc(lines, l.names(a)) {
			return lines
		}
		end := lines[0][len(strings.TrimRight(lines[0], "\r\n")):]
		if end == "" {
			end = "\n"
		}
		if lines[len(lines)-1] != "" {
			lines = append(lines, end)
		}
		return append(lines, a.String()+end)
	})
}

// Remove drops an artifact's lines from the file, and reports whether it had any.
func (l List) Remove(ctx context.Context, a mavenlayout.Artifact) (removed bool, err error) {
	return l.edit(ctx, func(lines []string) []string { return slices.DeleteFunc(lines, l.names(a)) })
}

func (l List) names(a mavenlayout.Artifact) func(line string) bool {
	return func(line string) bool {
		named, err := l.parse(line)
		return err == nil && named == a
	}
}

// edit keeps the bytes of the lines that it does not touch.
func (l List) edit(ctx context.Context, change func(lines []string) []string) (changed bool, err error) {
	unlock, err := atomicfile.Lock(ctx, l.File+".lock")
	if err != nil {
		return false, err
	}
	defer unlock()
	data, err := l.bytes()
	if err != nil {
		return false, err
	}
	before := text.Decode(data)
	after := strings.Join(change(splitLines(before)), "")
	if after == before {
		return false, nil
	}
	if data, err = text.EncodeLike(data, after); err != nil {
		return false, err
	}
	return true, atomicfile.WriteBytes(l.File, data)
}
