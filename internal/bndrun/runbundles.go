package bndrun

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/resolve"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// Key is the instruction that holds an answer.
const Key = "-runbundles"

// Entry is one clause of -runbundles.
type Entry struct{ header.Clause }

// Existing returns the entries that the properties have for -runbundles.
func Existing(p *bndfile.Properties) (entries []Entry, err error) {
	clauses, err := p.Clauses(Key)
	for _, clause := range clauses {
		entries = append(entries, Entry{clause})
	}
	return entries, err
}

// search reads the entry leniently: a version that is no range, such as snapshot or latest, takes any.
func (e Entry) search() search.Search {
	s := search.Named(e.Name())
	if coordinates, _, err := search.ParseCoordinates(e.Name()); err == nil {
		s = search.Artifact(coordinates)
	}
	versions, _ := version.OSGi.ParseRange(e.Attr("version"))
	return s.In(versions)
}

// Matches reports whether the entry could stand for a resource.
func (e Entry) Matches(r *api.Resource) bool { return r.Matches(e.search()) }

// with returns the entry with an attribute set.
func (e Entry) with(p header.Param) Entry {
	e.Params = append(slices.DeleteFunc(slices.Clone(e.Params), func(q header.Param) bool { return q.Name == p.Name }), p)
	return e
}

// EntryFor returns the entry that bnd writes for a resource: its three numbers as a range, or "snapshot"
// for the output of a workspace project.
func EntryFor(r *api.Resource) Entry {
	major, minor, micro := r.Version.Numbers()
	versions := fmt.Sprintf("[%d.%d.%d,%[1]d.%[2]d.%[4]d)", major, minor, micro, micro+1)
	if bndworkspace.IsBuilt(r) {
		versions = string(search.Snapshot)
	}
	return Entry{header.Clause{Names: []string{r.Name}, Params: []header.Param{{Name: "version", Value: versions}}}}
}

// Bundles returns what -runbundles lists for a result, sorted by name and version.
func Bundles(p *bndfile.Properties, result *resolve.Result, framework *api.Resource) ([]*api.Resource, error) {
	exclude, err := p.Get("-resolve.excludesystem")
	bundles := result.Bundles()
	if exclude != "" && !bndfile.IsTrue(exclude) && framework != nil {
		at, _ := slices.BinarySearchFunc(bundles, framework.Name, func(r *api.Resource, name string) int { return strings.Compare(r.Name, name) })
		bundles = slices.Insert(bundles, at, framework)
	}
	return bundles, err
}

// Arrange returns the entries to write: in the order of -runstartlevel, with start levels if it asks for
// them, and with the attributes of -runbundles+ and of the entries that they replace.
func Arrange(p *bndfile.Properties, bundles []*api.Resource, wires []resolve.Wire) ([]Entry, error) {
	existing, err := Existing(p)
	if err != nil {
		return nil, err
	}
	levels, err := readStartLevels(p)
	if err != nil {
		return nil, err
	}
	decorator, err := p.Decorator(Key)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	for i, r := range levels.sort(slices.Clone(bundles), existing, wires) {
		entry := EntryFor(r)
		if old := placeIn(existing, r); old < len(existing) {
			entry.Params = append(entry.Params, slices.DeleteFunc(slices.Clone(existing[old].Params), func(p header.Param) bool { return p.Name == "version" })...)
		}
		if levels.begin > 0 {
			entry = entry.with(header.Param{Name: "startlevel", Value: strconv.Itoa(levels.begin + i*levels.step)})
		}
		if params, kept := decorator.Apply(r.Name, entry.Params); kept {
			entry.Params = params
			entries = append(entries, entry)
		}
	}
	return slices.CompactFunc(entries, func(a, b Entry) bool { return a.String() == b.String() }), nil
}

// placeIn returns the index of the entry for a resource, else of one for its name, else the length.
func placeIn(existing []Entry, r *api.Resource) int {
	if i := slices.IndexFunc(existing, func(e Entry) bool { return e.Matches(r) }); i >= 0 {
		return i
	}
	if i := slices.IndexFunc(existing, func(e Entry) bool { return e.Name() == r.Name }); i >= 0 {
		return i
	}
	return len(existing)
}

type startLevels struct {
	order       string
	begin, step int
}

func readStartLevels(p *bndfile.Properties) (startLevels, error) {
	levels := startLevels{order: "mergesortbynameversion", step: 10}
	err := p.Read([]string{"-runstartlevel"}, func(value string) (err error) {
		for _, setting := range header.List(strings.ReplaceAll(value, ";", ",")) {
			key, text, _ := strings.Cut(strings.ToLower(setting), "=")
			switch key, text = strings.TrimSpace(key), strings.Trim(text, `"' `); key {
			case "order":
				levels.order = text
			case "begin":
				levels.begin, err = strconv.Atoi(text)
			case "step":
				levels.step, err = strconv.Atoi(text)
			}
			if err != nil {
				return errs.Invalidf("%s must be a number", key)
			}
		}
		orders := []string{"mergesortbynameversion", "sortbynameversion", "leastdependenciesfirst", "leastdependencieslast", "random"}
		if !slices.Contains(orders, levels.order) {
			return errs.Invalidf("%q is not an order; use one of %s", levels.order, strings.Join(orders, ", "))
		}
		return nil
	})
	return levels, err
}

// sort orders bundles that come sorted by name. It leaves "random" so, as equal input must give equal output.
func (l startLevels) sort(bundles []*api.Resource, existing []Entry, wires []resolve.Wire) []*api.Resource {
	switch l.order {
	case "mergesortbynameversion":
		places := map[*api.Resource]int{}
		for _, r := range bundles {
			places[r] = placeIn(existing, r)
		}
		slices.SortStableFunc(bundles, func(a, b *api.Resource) int { return cmp.Compare(places[a], places[b]) })
	case "leastdependenciesfirst":
		return dependenciesFirst(bundles, wires)
	case "leastdependencieslast":
		bundles = dependenciesFirst(bundles, wires)
		slices.Reverse(bundles)
	}
	return bundles
}

func dependenciesFirst(bundles []*api.Resource, wires []resolve.Wire) (sorted []*api.Resource) {
	needs, pending := map[*api.Resource][]*api.Resource{}, map[*api.Resource]bool{}
	for _, w := range wires {
		needs[w.From] = append(needs[w.From], w.To)
	}
	for _, r := range bundles {
		pending[r] = true
	}
	var visit func(r *api.Resource)
	visit = func(r *api.Resource) {
		if pending[r] {
			pending[r] = false
			for _, needed := range needs[r] {
				visit(needed)
			}
			sorted = append(sorted, r)
		}
	}
	for _, r := range bundles {
		visit(r)
	}
	return sorted
}
