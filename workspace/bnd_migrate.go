package workspace

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
)

// Migration is a caprepo.yaml that stands for another configuration.
type Migration struct {
	Dir   string   `json:"dir"` // where to save it, as its relative paths start there
	YAML  string   `json:"yaml"`
	Notes []string `json:"notes,omitempty"` // what is left to do or was left out; also comments in YAML
}

// Migrate returns the caprepo.yaml for the configuration that the options name, or else for the nearest bnd
// workspace, even if a caprepo.yaml lies there already. It holds no credentials: each becomes a reference to
// an environment variable. Migrate writes nothing and reaches no host.
func Migrate(ctx context.Context, options Options) (Migration, error) {
	if options.Config == "" && len(options.Repos) == 0 {
		dir, err := filepath.Abs(cmp.Or(options.Dir, "."))
		if err == nil {
			options.Config, err = bndworkspace.RootAbove(dir)
		}
		if err != nil {
			return Migration{}, err
		} else if options.Config == "" {
			return Migration{}, errs.Invalidf("there is no cnf/build.bnd in %s or above; name the file to migrate with --config", dir)
		}
	}
	w, err := Open(ctx, options)
	if err != nil {
		return Migration{}, err
	} else if filepath.Base(w.file) == configName {
		return Migration{}, errs.Invalidf("%s needs no migration", w.file)
	}
	m := &migrator{Workspace: w, variables: map[string]bool{}}
	config := configFile{Version: configVersion, Pins: w.pins}
	for _, entry := range w.entries {
		nodes, err := m.convert(entry)
		if err != nil {
			return Migration{}, fmt.Errorf("%s: %s: %w", entry.Where, entry.Name, err)
		}
		config.Repositories = append(config.Repositories, nodes...)
	}
	m.noteRest()
	var comments strings.Builder
	for _, note := range m.notes {
		progress.Warn(ctx, "%s", note)
		fmt.Fprintf(&comments, "# %s\n", text.Line(note))
	}
	content, err := encodeYAML(comments.String(), config)
	return Migration{w.dir, string(content), m.notes}, err
}

type migrator struct {
	*Workspace
	notes     []string
	variables map[string]bool // the prefixes that are taken
}

func (m *migrator) note(format string, args ...any) {
	m.notes = append(m.notes, fmt.Sprintf(format, args...))
}

// convert returns the items that stand for an entry.
func (m *migrator) convert(entry kinds.Entry) (nodes []yaml.Node, err error) {
	switch settings := entry.Settings.(type) {
	case *kinds.BndPlugin:
		if settings.Index+settings.Problem == "" {
			m.note("The plugin %s is left out, as its class is unknown.", settings.Class)
			return nil, nil
		}
	case *kinds.Maven:
		if entry.Settings, err = m.withoutMacros(entry.Name, *settings); err != nil {
			return nil, err
		}
	}
	node, err := kinds.EncodeEntry(entry)
	if err != nil {
		return nil, err
	}
	m.hideCredentials(entry, node)
	m.shortenPaths(node)
	if !slices.Contains(m.bnd.baselineRepos, entry.Name) || !m.baselines() {
		return []yaml.Node{*node}, nil
	}
	// In bnd the baseline repository serves builds too, so the role goes to a second look at it.
	twin := *node
	twin.Content = nil
	for pair := range slices.Chunk(node.Content, 2) {
		if key := pair[0].Value; key == "name" {
			twin.Content = append(twin.Content, pair[0], scalar(entry.Name+" (baseline)"))
		} else if key != "writable" && key != "upload" {
			twin.Content = append(twin.Content, pair...)
		}
	}
	twin.Content = append(twin.Content, scalar("role"), scalar(string(api.BaselineOnly)))
	return []yaml.Node{*node, twin}, nil
}

func scalar(value string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: value}
}

// baselines reports whether the workspace says anything about baselining.
func (m *migrator) baselines() bool {
	return m.bnd.workspace != nil && slices.ContainsFunc([]string{"-baseline", "-baselinerepo"}, func(key string) bool {
		_, defined := m.bnd.workspace.Lookup(key)
		return defined
	})
}

// withoutMacros spells out a Maven index that has macros, which only a bnd workspace can expand.
func (m *migrator) withoutMacros(name string, settings kinds.Maven) (*kinds.Maven, error) {
	content, err := text.ReadFile(settings.Index)
	if settings.Expand == nil || settings.Index == "" || os.IsNotExist(err) {
		return &settings, nil
	} else if err != nil {
		return nil, err
	}
	var coordinates kinds.List
	var changed bool
	for line := range strings.FieldsFuncSeq(content, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.TrimSpace(line); strings.HasPrefix(line, "#") {
			continue
		}
		expanded, err := settings.Expand(line)
		if err != nil {
			return nil, err
		}
		changed = changed || expanded != line
		if expanded, _, _ = strings.Cut(expanded, "#"); strings.TrimSpace(expanded) != "" {
			coordinates = append(coordinates, strings.TrimSpace(expanded))
		}
	}
	if changed {
		m.note("%s lists its coordinates here, because %s has macros.", name, filepath.Base(settings.Index))
		settings.Index, settings.Coordinates = "", append(coordinates, settings.Coordinates...)
	}
	return &settings, nil
}

// settingValues returns the scalars of an item but for its name and kind.
func settingValues(item *yaml.Node) (scalars []*yaml.Node) {
	for pair := range slices.Chunk(item.Content, 2) {
		if key, value := pair[0].Value, pair[1]; key != "name" && key != "kind" && key != "of" {
			scalars = append(append(scalars, value), value.Content...)
		}
	}
	return scalars
}

// shortenPaths makes paths start at the workspace or at the user's home, so that the file can be shared.
func (m *migrator) shortenPaths(item *yaml.Node) {
	home, _ := os.UserHomeDir()
	for _, value := range settingValues(item) {
		if !filepath.IsAbs(value.Value) {
			continue
		}
		for _, start := range [][2]string{{m.dir, "./"}, {home, "~/"}} {
			if relative, err := filepath.Rel(start[0], value.Value); err == nil && filepath.IsLocal(relative) {
				value.Value = strings.TrimSuffix(start[1]+filepath.ToSlash(relative), "/.")
				break
			}
		}
	}
}

func (m *migrator) noteRest() {
	if err := cmp.Or(m.bnd.releaseErr, m.bnd.baselineErr); err != nil {
		m.note("Where to release and what to baseline against is left out: %v", err)
	}
	if len(m.bnd.baselineRepos) > 0 && !m.baselines() {
		m.note("To baseline against %s alone, as bnd would, pass it to --from.", m.bnd.baselineRepos[0])
	}
	if len(m.bnd.releaseRepos) > 0 {
		m.note("bnd releases to %s; if several repositories are writable, pass that to put with --to.", strings.Join(m.bnd.releaseRepos, " and "))
	}
	var unresolving []string
	for _, plugin := range m.bnd.plugins {
		if !plugin.Resolves() {
			unresolving = append(unresolving, plugin.Name)
		}
	}
	if len(unresolving) > 0 {
		m.note("Tags keep %s from the resolver only while bnd's files declare them; without those, set -runrepos.", strings.Join(unresolving, ", "))
	}
	if m.bnd.connection != nil {
		if access, _ := m.bnd.connection.Apply(api.Access{}); access.Proxy != nil {
			m.note("The proxies of the connection settings are left out; set https_proxy, http_proxy and no_proxy.")
		}
	}
}
