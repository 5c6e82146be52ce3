// Package buildpackconfig reads the config directory of a Cloud Foundry Java or Liberty buildpack, with
// the overrides that the environment makes.
package buildpackconfig

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/anycase"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/internal/yamltree"
	"github.com/caprepo/caprepo/progress"
)

// Dir is a buildpack's config directory. With an empty path it has no files.
type Dir struct {
	Path    string
	Liberty bool
}

// Detect tells the dialect of a directory by the files that only the Liberty buildpack has.
func Detect(path string) Dir {
	return Dir{path, slices.ContainsFunc([]string{"liberty.yml", "ibmjdk.yml", "../lib/liberty_buildpack"}, func(name string) bool {
		return exists(anycase.Join(path, name))
	})}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// Has reports whether the directory has a file. One that cannot be examined counts, and fails when it is read.
func (d Dir) Has(name string) bool {
	_, err := os.Stat(anycase.Join(d.Path, name))
	return d.Path != "" && !errors.Is(err, fs.ErrNotExist)
}

// Load is [Dir.LoadFile] for the file of an identifier, such as "tomcat".
func (d Dir) Load(ctx context.Context, id string) (yamltree.Node, error) {
	if id == "" || strings.ContainsAny(id, `/\:`) {
		return yamltree.Node{}, errs.Invalidf("%q is not the name of a configuration, such as tomcat", id)
	}
	return d.LoadFile(ctx, id+".yml")
}

// LoadFile reads a file and applies JBP_DEFAULT_ID and JBP_CONFIG_ID to it. A file that does not exist is
// empty, whatever the environment says.
func (d Dir) LoadFile(ctx context.Context, name string) (yamltree.Node, error) {
	config, found, err := d.read(name)
	if !found || err != nil {
		return config, err
	}
	id := strings.ToUpper(strings.TrimSuffix(name, filepath.Ext(name)))
	variables := []string{"JBP_DEFAULT_" + id, "JBP_CONFIG_" + id}
	if d.Liberty {
		variables = variables[1:]
	}
	for _, variable := range variables {
		value := os.Getenv(variable)
		if strings.TrimSpace(value) == "" {
			continue
		}
		overrides, err := yamltree.Parse(value, variable)
		if err != nil {
			return yamltree.Node{}, err
		}
		for _, override := range overrides.Items() {
			if override.Kind != yamltree.Mapping {
				return yamltree.Node{}, errs.Invalidf("%s must be a YAML mapping or a list of them, such as {version: 21.+}", variable)
			}
			config = merge(ctx, config, override, variable+": ")
		}
	}
	return withoutNulls(config), nil
}

func (d Dir) read(name string) (config yamltree.Node, found bool, err error) {
	if d.Path == "" {
		return config, false, nil
	}
	path := anycase.Join(d.Path, name)
	content, err := text.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return config, false, nil
	} else if err != nil {
		return config, false, err
	}
	if config, err = yamltree.Parse(content, path); err == nil && config.Kind != yamltree.Mapping && config.Kind != yamltree.Null {
		err = errs.Invalidf("%s:%d: the configuration must be a YAML mapping", path, config.Line)
	}
	return config, true, err
}

func merge(ctx context.Context, config, override yamltree.Node, where string) yamltree.Node {
	config.Children = slices.Clone(config.Children)
	for _, value := range override.Children {
		switch i := config.Index(value.Key); {
		case i < 0:
			progress.Warn(ctx, "%s%s is ignored: the file has no such key", where, value.Key)
		case (config.Children[i].Kind == yamltree.Mapping) != (value.Kind == yamltree.Mapping):
			progress.Warn(ctx, "%s%s is ignored: it is a mapping in only one of the file and the variable", where, value.Key)
		case value.Kind == yamltree.Mapping:
			config.Children[i] = merge(ctx, config.Children[i], value, where+value.Key+".")
		default:
			value.Line = config.Children[i].Line
			config.Children[i] = value
		}
	}
	return config
}

func withoutNulls(config yamltree.Node) yamltree.Node {
	if config.Kind != yamltree.Mapping {
		return config
	}
	children := config.Children
	config.Children = nil
	for _, child := range children {
		if child.Kind != yamltree.Null {
			config.Children = append(config.Children, withoutNulls(child))
		}
	}
	return config
}
