package bndfile

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/manifest"
	"github.com/caprepo/caprepo/internal/properties"
	"github.com/caprepo/caprepo/internal/text"
)

const maxIncludes = 1000

// Load reads a file and its includes into this level. As in bnd, the paths that it includes start at the
// base directory, those of an included file at that file, and an included value beats the includer's own.
func (p *Properties) Load(path string) error { return p.load(path, loader{Properties: p}) }

// LoadAvailable is Load that, like bnd, warns of an include that is not at hand and goes on.
func (p *Properties) LoadAvailable(path string) error {
	return p.load(path, loader{Properties: p, lenient: true})
}

// Included returns what a file would add to this level as an include, without the includes of its own
// that are not at hand.
func (p *Properties) Included(path string) (map[string]Definition, error) {
	l := loader{Properties: p, lenient: true}
	return l.read(path, filepath.Dir(path), nil)
}

func (p *Properties) load(path string, l loader) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	if p.File == "" {
		p.File = path
	}
	definitions, err := l.read(path, p.Base, nil)
	for key, d := range definitions {
		p.own[key] = d
	}
	return asInput(err)
}

// asInput blames a missing file on whoever named it, and not on the disk.
func asInput(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return errs.Invalidf("%w", err)
	}
	return err
}

type loader struct {
	*Properties
	lenient bool
	files   int
}

func (l *loader) read(path, includeDir string, includers []string) (map[string]Definition, error) {
	if slices.Contains(includers, path) {
		return nil, errs.Invalidf("%s includes itself", path)
	}
	if l.files++; l.files > maxIncludes {
		return nil, errs.Newf(errs.ErrLimit, "more than %d files are included", maxIncludes)
	}
	definitions, err := l.definitionsIn(path)
	if err != nil {
		return nil, err
	}
	list, includes := definitions["-include"]
	if !includes {
		return definitions, nil
	}
	delete(definitions, "-include")
	// bnd hides the file's own keys from this list; showing them only mends lists that fail there.
	scope := New(l.Properties, l.Base)
	scope.own, scope.File = definitions, l.File
	e := expansion{Properties: scope, where: list.Where(), draft: l.lenient}
	expanded, err := e.expand(list.Value, nil)
	if e.lastRefused != "" && err == nil {
		l.warn("%s: -include depends on ${%s}, which caprepo does not expand", list.Where(), e.lastRefused)
	}
	clauses, parseErr := header.Parse(expanded)
	for _, clause := range clauses {
		if err == nil {
			err = l.include(definitions, clause.Name(), includeDir, append(includers, path))
		}
	}
	if err = errors.Join(err, parseErr); err != nil {
		return nil, fmt.Errorf("%s: -include: %w", list.Where(), err)
	}
	return definitions, nil
}

func (l *loader) include(into map[string]Definition, entry, dir string, includers []string) error {
	target := strings.TrimLeft(entry, "-~! ")
	flags := strings.TrimSuffix(entry, target)
	optional, weak := strings.Contains(flags, "-"), strings.Contains(flags, "~")
	includer := includers[len(includers)-1]
	path, err := l.locate(target, dir)
	if err != nil && optional {
		l.warn("the optional include %s is left out: %v", location.Redact(target), err)
		return nil
	} else if l.lenient && errors.Is(err, errs.ErrOffline) {
		l.warn("%s includes %s, which is not cached and is left out", includer, location.Redact(target))
		return nil
	} else if err != nil {
		return err
	}
	definitions, err := l.read(path, filepath.Dir(path), includers)
	if missing, ok := errors.AsType[*fs.PathError](err); ok && (optional || l.lenient) && missing.Path == path && errors.Is(err, fs.ErrNotExist) {
		if !optional {
			l.warn("%s includes %s, which does not exist and is left out", includer, path)
		}
		return nil
	}
	for key, d := range definitions {
		if _, defined := into[key]; !defined || !weak {
			into[key] = d
		}
	}
	return err
}

func (l *loader) locate(target, dir string) (string, error) {
	u, err := location.Parse(target, dir)
	if err != nil {
		return "", err
	}
	if path, local := location.Path(u.String()); local {
		return path, nil
	}
	if l.Fetch == nil {
		return "", errs.Newf(errs.ErrUnsupported, "%s is remote; include a local copy", location.Redact(target))
	}
	return l.Fetch(u.String())
}

func (l *loader) definitionsIn(path string) (map[string]Definition, error) {
	if l.Convert != nil {
		if definitions, err := l.Convert(path); definitions != nil || err != nil {
			return definitions, err
		}
	}
	data, err := text.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	if !strings.EqualFold(filepath.Ext(path), ".mf") {
		return Parse(text.Decode(data), path), nil
	}
	headers, err := manifest.Parse(data, path)
	definitions := map[string]Definition{}
	for _, h := range headers {
		definitions[h.Name] = Definition{Value: h.Value, File: path, Line: h.Line}
	}
	return definitions, err
}

// Parse returns the definitions in the text of the file at path, without following its includes.
func Parse(content, path string) map[string]Definition {
	definitions := map[string]Definition{}
	dir := filepath.ToSlash(filepath.Dir(path))
	for _, entry := range properties.Parse(content) {
		definitions[entry.Key] = Definition{strings.ReplaceAll(entry.Value, "${.}", dir), path, entry.Line, content[entry.Start:entry.End]}
	}
	return definitions
}
