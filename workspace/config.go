package workspace

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/legacyconfig"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/internal/virgoconfig"
	"github.com/caprepo/caprepo/views"
)

const (
	configName    = "caprepo.yaml"
	configVersion = 1
)

// ErrNoConfiguration is the error of [Open] when there is no configuration in or above the directory.
var ErrNoConfiguration = errors.New("no configuration")

// configFile is the layout of caprepo.yaml.
type configFile struct {
	Version      int         `yaml:"version,omitempty" doc:"The version of this file's format; 1 if left out."`
	Pins         kinds.Pins  `yaml:"pins,omitempty" doc:"Names or coordinates, each with the one version that it may have in this workspace."`
	Repositories []yaml.Node `yaml:"repositories" doc:"The repositories, as a chain: the strategy picks among all, and order breaks ties."`
}

// load reads the named configuration, or else the nearest.
func (w *Workspace) load(ctx context.Context, named string) error {
	if named != "" {
		if w.file = named; !filepath.IsAbs(named) {
			w.file = filepath.Join(w.dir, named)
		}
		if found, err := w.readBnd(ctx, w.file); found || err != nil {
			return err
		}
		return w.readNamed(ctx)
	}
	for dir := w.dir; ; dir = filepath.Dir(dir) {
		if w.file = filepath.Join(dir, configName); exists(w.file) {
			return w.readYAML()
		}
		if found, err := w.readBnd(ctx, dir); found || err != nil {
			return err
		}
		if misnamed := filepath.Join(dir, "caprepo.yml"); exists(misnamed) {
			return errs.Invalidf("%s is not read; rename it to %s", misnamed, configName)
		}
		if dir == filepath.Dir(dir) {
			return errs.Newf(errors.Join(ErrNoConfiguration, errs.ErrInvalid),
				"there is no %s or cnf/build.bnd in %s or above\nname a repository with --repo PATH_OR_URL, or start a configuration with \"caprepo init\"",
				configName, w.dir)
		}
	}
}

// readNamed also takes the configuration files of Virgo, of buildpacks and of saker.nest.
func (w *Workspace) readNamed(ctx context.Context) (err error) {
	var foreign bool
	if w.entries, foreign, err = legacyconfig.Read(ctx, w.file); !foreign && err == nil && virgoconfig.Is(w.file) {
		w.entries, err = virgoconfig.Read(ctx, w.file)
	} else if !foreign && err == nil && slices.Contains([]string{".xml", ".pom", ".gz"}, strings.ToLower(filepath.Ext(w.file))) {
		return errs.Invalidf("%s is no configuration; to use it as a repository, write --repo %[1]s", w.file)
	} else if !foreign && err == nil {
		return w.readYAML()
	}
	w.dir = filepath.Dir(w.file)
	return err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (w *Workspace) readYAML() error {
	content, err := text.ReadFile(w.file)
	if errors.Is(err, fs.ErrNotExist) {
		return errs.Invalidf("the configuration %s does not exist", w.file)
	} else if err != nil {
		return err
	}
	w.dir = filepath.Dir(w.file)
	return w.parseYAML(content)
}

func (w *Workspace) parseYAML(content string) error {
	root, err := kinds.ParseYAML(content, w.file)
	if err != nil {
		return err
	}
	for i := 0; root.Kind == yaml.MappingNode && i+1 < len(root.Content); i += 2 {
		if root.Content[i].Value == "repositories" {
			continue // each expands its own
		}
		if err := kinds.ExpandEnvironment(root.Content[i+1], w.file); err != nil {
			return err
		}
	}
	var config configFile
	if err := decodeVersioned(root, w.file, configVersion, &config); err != nil {
		return err
	}
	if _, err := config.Pins.Apply(views.Chain("")); err != nil {
		return fmt.Errorf("%s: %w", w.file, err)
	}
	w.pins = config.Pins
	for i := range config.Repositories {
		entry, err := kinds.DecodeEntry(&config.Repositories[i], w.file)
		if err != nil {
			return err
		}
		if slices.Contains(w.Names(), entry.Name) {
			return errs.Invalidf("%s: the name %q is taken by an earlier repository", entry.Where, entry.Name)
		}
		w.entries = append(w.entries, entry)
	}
	return w.checkReferences()
}

// decodeVersioned reports a newer format as such, not by the keys that it has added.
func decodeVersioned[T any](root *yaml.Node, file string, newest int, into *T) error {
	var head struct{ Version int }
	if root.Decode(&head) == nil && head.Version > newest {
		return errs.Invalidf("%s has format version %d, which needs a newer caprepo", file, head.Version)
	}
	return kinds.Decode(root, file, into)
}

// checkReferences refuses a misspelt or circular member at once: it would change what the others show.
func (w *Workspace) checkReferences() error {
	done := map[string]bool{}
	var visit func(entry kinds.Entry, users []string) error
	visit = func(entry kinds.Entry, users []string) error {
		for _, name := range usesOf(entry) {
			member, err := w.entry(name, append(users, entry.Name))
			if err != nil {
				return fmt.Errorf("%s: %s: %w", entry.Where, entry.Name, err)
			}
			if !done[name] {
				if err := visit(member, append(users, entry.Name)); err != nil {
					return err
				}
			}
		}
		done[entry.Name] = true
		return nil
	}
	for _, entry := range w.entries {
		if err := visit(entry, nil); err != nil {
			return err
		}
	}
	return nil
}
