// Package bndplugin turns the clauses of bnd's -plugin instruction into entries of a configuration.
package bndplugin

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/bndrepo"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/kinds"
)

// Plugin is a repository that bnd's configuration declares.
type Plugin struct {
	kinds.Entry
	Class    string
	Tags     []string
	Writable bool
}

// Resolves reports whether the tags let the resolver use the repository when there is no -runrepos.
func (p Plugin) Resolves() bool { return len(p.Tags) == 0 || slices.Contains(p.Tags, "resolve") }

// Read returns the repositories of the merged key -plugin, under distinct names. One whose class is unknown
// or whose settings are wrong becomes an entry of the kind bnd-plugin, so that the others still work.
// Relative paths start at the base directory of the properties.
func Read(p *bndfile.Properties) ([]Plugin, error) { return read(p, p.MergedKeys("-plugin"), nil) }

// ReadOwn is [Read] for what a run file adds to the repositories of its workspace, which are earlier.
func ReadOwn(p *bndfile.Properties, earlier []Plugin) ([]Plugin, error) {
	own := p.Own()
	return read(p, slices.DeleteFunc(p.MergedKeys("-plugin"), func(key string) bool { return own[key].Value == "" }), earlier)
}

func read(p *bndfile.Properties, keys []string, earlier []Plugin) (plugins []Plugin, err error) {
	plugins = slices.Clone(earlier)
	site := Site{Root: p.Base, Warn: p.Warn, Expand: func(line string) (string, error) { return p.Expand(line, "a Maven index") }}
	if site.Cnf, err = p.Get("build"); err != nil {
		return nil, err
	}
	var seen []string
	for _, key := range keys {
		value, err := p.Draft(key)
		if err != nil {
			return nil, err
		}
		// The parser's messages would quote the value, which may hold a password.
		clauses, err := header.ParseForgiving(value, func(error) {
			site.warn("%v", p.Blame(key, errors.New("properties that follow a comma instead of a class are left out, as in bnd; a list needs quotes")))
		})
		if err != nil {
			return nil, p.Blame(key, errs.Invalidf("the list is malformed; check its quotes, and that each clause starts with a class"))
		}
		definition, _ := p.Lookup(key)
		for i, place := range definition.OfClauses(clauses) {
			clause := clauses[i]
			site.Where = place.Where()
			if isNoRepository(clause.Name()) || slices.Contains(seen, clause.String()) {
				continue
			}
			seen = append(seen, clause.String())
			plugins = append(plugins, site.declared(clause, plugins))
		}
	}
	return plugins[len(earlier):], nil
}

func (s Site) declared(clause header.Clause, earlier []Plugin) Plugin {
	class, properties := clause.Name(), map[string]string{}
	for _, param := range clause.Params {
		if !param.Directive {
			properties[param.Name] = param.Value
		}
	}
	plugin, err := s.Plugin(class, properties)
	standIn := &kinds.BndPlugin{Class: class}
	switch macro := bndfile.Unexpanded(class); {
	case macro != "":
		standIn.Problem = fmt.Sprintf("%s: %v", s.Where, unexpanded("the plugin", macro))
	case converterOf(class) == nil:
		standIn.Index = s.indexLeftBehind(properties)
	case err != nil:
		standIn.Problem = fmt.Sprintf("%s: %v", s.Where, err)
	default:
		standIn = nil
	}
	plugin.Name, plugin.Cited = cmp.Or(plugin.Name, class), true
	if name := FreeName(plugin.Name, earlier); name != plugin.Name {
		s.warn("%s: an earlier repository is named %q too, so this one goes by %q", s.Where, plugin.Name, name)
		plugin.Name = name
	}
	if standIn != nil {
		plugin.Kind, plugin.Settings, plugin.Writable = bndrepo.PluginKind, standIn, false
		plugin.Optional = standIn.Problem+standIn.Index == ""
		s.warn("%s", cmp.Or(standIn.Problem, unknownClass(plugin.Name, class, standIn.Index)))
	}
	return plugin
}

func unknownClass(name, class, index string) string {
	outcome := "it is left out"
	if index != "" {
		outcome = "the index that it wrote is read instead"
	}
	if name != class {
		class += " of " + name
	}
	return "the plugin class " + class + " is unknown; " + outcome
}

// FreeName returns the name, with a number added if one of the plugins has it.
func FreeName(name string, plugins []Plugin) string {
	free := name
	for n := 2; slices.ContainsFunc(plugins, func(p Plugin) bool { return p.Name == free }); n++ {
		free = fmt.Sprintf("%s (%d)", name, n)
	}
	return free
}

// indexLeftBehind finds the index that an unknown plugin keeps in its directory, or returns "".
func (s Site) indexLeftBehind(properties map[string]string) string {
	if dir := cmp.Or(properties["location"], properties["local"]); dir != "" {
		for _, name := range []string{"index.xml", "index.xml.gz"} {
			index := filepath.Join(absolute(dir, s.Root), name)
			if _, err := os.Stat(index); err == nil {
				return index
			}
		}
	}
	return ""
}

// isNoRepository knows bnd's own plugins for analysing, generating and exporting, which are of no concern here.
func isNoRepository(class string) bool {
	return class == "none" || slices.ContainsFunc([]string{
		"aQute.bnd.plugin.", "aQute.lib.spring.", "aQute.bnd.make.", "aQute.bnd.component.", "aQute.bnd.metatype.",
		"aQute.bnd.cdi.", "aQute.bnd.exporter.", "aQute.bnd.signing.", "aQute.bnd.deployer.repository.providers.",
		"aQute.bnd.build.LoggingProgressPlugin", "biz.aQute.bnd.reporter.",
	}, func(prefix string) bool { return strings.HasPrefix(class, prefix) })
}
