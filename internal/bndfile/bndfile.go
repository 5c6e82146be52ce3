// Package bndfile reads bnd's properties files: inheritance, includes, merged keys and macros.
// Unlike bnd it never runs a command or opens a URL to expand a macro.
package bndfile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/header"
)

// Definition is a key's value as written, and where.
type Definition struct {
	Value string
	File  string
	Line  int

	source string // the lines in the file, from the key on
}

// OfClauses returns the definition once for each clause of its expanded value, with the line on which that
// clause starts. Where a macro hides that, it is the key's line.
func (d Definition) OfClauses(clauses []header.Clause) []Definition {
	lines := map[string][]int{}
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(d.source), "\n") {
		if i == 0 {
			line = line[strings.IndexAny(line, ":= \t")+1:]
		}
		for item := range strings.SplitSeq(line, ",") {
			name, _, _ := strings.Cut(item, ";")
			name = strings.Trim(name, ":= \t\\'\"")
			lines[name] = append(lines[name], d.Line+i)
		}
	}
	places := map[string][]int{}
	for i, clause := range clauses {
		places[clause.Name()] = append(places[clause.Name()], i)
	}
	all := slices.Repeat([]Definition{d}, len(clauses))
	for name, indexes := range places {
		if len(indexes) == len(lines[name]) {
			for n, i := range indexes {
				all[i].Line, all[i].source = lines[name][n], ""
			}
		}
	}
	return all
}

// Where returns file:line.
func (d Definition) Where() string {
	if d.Line == 0 {
		return d.File
	}
	return fmt.Sprintf("%s:%d", d.File, d.Line)
}

// Properties is one level of a hierarchy such as defaults, workspace, project. Once built it may be read
// from several goroutines.
type Properties struct {
	Parent *Properties
	Base   string // the absolute directory at which relative paths start
	File   string // the main file, if there is one
	Hooks

	own map[string]Definition
}

// Hooks connect properties to their surroundings. Each may be nil.
type Hooks struct {
	Warn func(message string)
	// Macro supplies further macros, such as ${repo}. It reports whether it knows the name.
	Macro func(name string, args []string) (value string, known bool, err error)
	// Fetch returns a local copy of an included URL.
	Fetch func(url string) (path string, err error)
	// Convert returns the definitions that a file in another format stands for, or nil.
	Convert func(path string) (map[string]Definition, error)
}

// New returns an empty level. It takes its parent's hooks.
func New(parent *Properties, base string) *Properties {
	p := &Properties{Parent: parent, Base: base, own: map[string]Definition{}}
	if parent != nil {
		p.Hooks = parent.Hooks
	}
	return p
}

func (p *Properties) warn(format string, args ...any) {
	if p.Warn != nil {
		p.Warn(fmt.Sprintf(format, args...))
	}
}

// Set defines a key on this level.
func (p *Properties) Set(key string, d Definition) { p.own[key] = d }

// Own returns the definitions of this level alone.
func (p *Properties) Own() map[string]Definition { return maps.Clone(p.own) }

// Lookup returns the nearest definition of a key.
func (p *Properties) Lookup(key string) (Definition, bool) {
	for level := p; level != nil; level = level.Parent {
		if d, ok := level.own[key]; ok {
			return d, true
		}
	}
	return Definition{}, false
}

// Keys returns the keys of all levels, sorted.
func (p *Properties) Keys() (keys []string) {
	for level := p; level != nil; level = level.Parent {
		keys = slices.AppendSeq(keys, maps.Keys(level.own))
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// MergedKeys returns key and each key.suffix that is defined, in the order in which bnd joins them.
func (p *Properties) MergedKeys(key string) []string {
	return slices.DeleteFunc(p.Keys(), func(k string) bool { return k != key && !strings.HasPrefix(k, key+".") })
}

// Get returns a key's value with its macros expanded and its ends trimmed, or "".
func (p *Properties) Get(key string) (string, error) { return p.get(key, false) }

func (p *Properties) get(key string, draft bool) (string, error) {
	d, _ := p.Lookup(key)
	e := expansion{Properties: p, where: d.Where() + ": " + key, active: []string{key}, draft: draft}
	value, err := e.expand(p.rooted(d.Value), nil)
	return strings.TrimSpace(value), p.Blame(key, err)
}

// Blame adds to an error the place and name of the key that it is about.
func (p *Properties) Blame(key string, err error) error {
	if err == nil {
		return nil
	}
	d, _ := p.Lookup(key)
	return fmt.Errorf("%s: %s: %w", d.Where(), key, err)
}

// Read passes the value of each of the keys that is not empty to use, and says where an error lies.
func (p *Properties) Read(keys []string, use func(value string) error) error {
	for _, key := range keys {
		value, err := p.Get(key)
		if err == nil && value != "" {
			err = p.Blame(key, use(value))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Clauses returns the clauses of a merged key: those of key and of every key.suffix.
func (p *Properties) Clauses(key string) (all []header.Clause, err error) {
	err = p.Read(p.MergedKeys(key), func(value string) error {
		clauses, err := header.Parse(value)
		all = append(all, clauses...)
		return err
	})
	return all, err
}

// IsTrue reads a boolean instruction as bnd does: all is true but nothing, false, off and not.
func IsTrue(value string) bool {
	value = strings.ToLower(strings.TrimSpace(value))
	if rest, negated := strings.CutPrefix(value, "!"); negated {
		return !IsTrue(rest)
	}
	return value != "" && value != "false" && value != "off" && value != "not"
}
