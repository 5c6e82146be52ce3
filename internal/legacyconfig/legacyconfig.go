// Package legacyconfig reads the configuration files of buildpacks and of saker.nest as entries.
package legacyconfig

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/buildpackconfig"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/nestparams"
	"github.com/caprepo/caprepo/internal/properties"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/internal/yamltree"
)

// Read returns the entries of a buildpack's config/*.yml or of a properties file of Nest parameters.
// Any other file, even one that cannot be read, is not recognised and no error. Relative paths in the
// entries start at the file's directory.
func Read(ctx context.Context, path string) (entries []kinds.Entry, recognised bool, err error) {
	content, err := text.ReadFile(path)
	if err != nil {
		return nil, false, nil
	}
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".yml" && extension != ".yaml" {
		entries, err = readNest(ctx, path, content)
		return entries, entries != nil || err != nil, err
	}
	if tree, _ := yamltree.Parse(content, path); tree.Index("repositories") >= 0 || !hasRoot(tree) {
		return nil, false, nil
	}
	entries, err = readBuildpack(ctx, path)
	return entries, true, err
}

// hasRoot also counts a root that is left for the environment to fill.
func hasRoot(tree yamltree.Node) bool {
	return tree.Index(buildpackconfig.RootKey) >= 0 || slices.ContainsFunc(tree.Children, hasRoot)
}

func readBuildpack(ctx context.Context, path string) (entries []kinds.Entry, err error) {
	dir, file := buildpackconfig.Detect(filepath.Dir(path)), filepath.Base(path)
	config, err := dir.LoadFile(ctx, file)
	if err != nil {
		return nil, err
	}
	shared, err := dir.Settings(ctx)
	if err != nil {
		return nil, err
	}
	for _, item := range buildpackconfig.Items(config) {
		settings, root := shared, item.Get(buildpackconfig.RootKey)
		settings.Component = cmp.Or(item.Key, strings.TrimSuffix(file, filepath.Ext(file)))
		settings.Location, settings.Versions = root.Text, buildpackconfig.Version(item)
		if dir.Liberty {
			settings.Variant = item.Get(buildpackconfig.VariantKey).Text
		}
		name := settings.Component
		if slices.ContainsFunc(entries, func(e kinds.Entry) bool { return e.Name == name }) {
			name = fmt.Sprintf("%s-%d", name, len(entries)+1)
		}
		entries = append(entries, kinds.Entry{Name: name, Kind: "buildpack", Settings: &settings, Where: fmt.Sprintf("%s:%d", path, root.Line)})
	}
	if len(entries) == 0 {
		return nil, errs.Invalidf("%s: every %s is empty; set one in the file or in JBP_CONFIG_%s",
			path, buildpackconfig.RootKey, strings.ToUpper(strings.TrimSuffix(file, filepath.Ext(file))))
	}
	return entries, nil
}

func readNest(ctx context.Context, path, content string) ([]kinds.Entry, error) {
	values, lines := map[string]string{}, map[string]string{}
	for _, entry := range properties.Parse(content) {
		key := strings.TrimPrefix(entry.Key, "-U") // as on saker.build's command line
		values[key], lines[key] = entry.Value, fmt.Sprintf("%s:%d", path, entry.Line)
	}
	switch ids := nestparams.IDs(values); len(ids) {
	case 0:
		return nil, nil
	case 1:
		return nestparams.Parameters{ID: ids[0], Values: values, Where: func(key string) string { return cmp.Or(lines[key], path) }}.Entries(ctx)
	default:
		return nil, errs.Invalidf("%s configures several Nest repositories (%s); give each a file of its own", path, strings.Join(ids, ", "))
	}
}
