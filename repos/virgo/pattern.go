package virgo

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/progress"
)

// pattern is a search pattern, split where its wildcards begin.
type pattern struct {
	base string // an absolute path
	glob string // in doublestar's syntax; "" if base is all there is
}

var (
	label = regexp.MustCompile(`\{[^{}]*\}`)
	stars = regexp.MustCompile(`\*+`)
)

// parsePattern reads Ant's syntax, in which a {label} is one more way to write *.
func parsePattern(text, dir string) (pattern, error) {
	if text = strings.ReplaceAll(strings.TrimSpace(text), `\`, "/"); text == "" {
		return pattern{}, errs.Invalidf("the search pattern is empty")
	}
	if strings.HasSuffix(text, "/") {
		text += "**"
	}
	base, rest := text, ""
	if wild := strings.IndexAny(text, "*?{"); wild >= 0 {
		split := strings.LastIndexByte(text[:wild], '/') + 1
		base, rest = text[:split]+".", text[split:]
	}
	base, err := location.Local(base, dir)
	if err != nil || rest == "" {
		return pattern{base: base}, err
	}
	segments := strings.Split(rest, "/")
	if slices.Contains(segments, "..") {
		return pattern{}, errs.Invalidf("the search pattern %s has .. after a wildcard", text)
	}
	literal := strings.NewReplacer("[", `\[`, "]", `\]`, "{", `\{`, "}", `\}`)
	for i, segment := range segments {
		if segment != "**" {
			segments[i] = literal.Replace(stars.ReplaceAllString(label.ReplaceAllString(segment, "*"), "*"))
		}
	}
	return pattern{base, path.Join(segments...)}, nil
}

func (p pattern) String() string { return filepath.Join(p.base, p.glob) }

// workspaceState is where a workspace keeps what was put into its repositories, which their roles may hide.
const workspaceState = ".caprepo"

// matches returns the paths of the files and directories that match.
func (p pattern) matches(ctx context.Context) (paths []string, err error) {
	switch info, err := os.Stat(p.base); {
	case errors.Is(err, fs.ErrNotExist):
		progress.Warn(ctx, "nothing matches %s: %s does not exist", p, p.base)
		return nil, nil
	case err != nil || p.glob == "":
		return []string{p.base}, err
	case !info.IsDir():
		return nil, errs.Invalidf("nothing can match %s: %s is not a directory", p, p.base)
	}
	options := []doublestar.GlobOption{doublestar.WithFailOnIOErrors()}
	if strings.Contains(p.glob, "**") {
		options = append(options, doublestar.WithNoFollow()) // a link may close a cycle
	}
	err = doublestar.GlobWalk(os.DirFS(p.base), p.glob, func(name string, _ fs.DirEntry) error {
		if !slices.Contains(strings.Split(name, "/"), workspaceState) {
			paths = append(paths, filepath.Join(p.base, name))
		}
		return ctx.Err()
	}, options...)
	return paths, err
}
