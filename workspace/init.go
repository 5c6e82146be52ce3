package workspace

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/serverclient"
	"github.com/caprepo/caprepo/progress"
)

// Schema returns the JSON Schema of caprepo.yaml, for editors.
func Schema() ([]byte, error) {
	schema := kinds.SchemaOf(reflect.TypeFor[configFile]())
	schema.Dialect, schema.Title = "http://json-schema.org/draft-07/schema#", configName
	schema.Properties["repositories"].Items = kinds.EntrySchema()
	content, err := json.MarshalIndent(schema, "", "  ")
	return append(content, '\n'), err
}

const starterHead = `# The repositories of this workspace. They form a chain: the strategy picks among
# all of them, and order breaks ties. A relative path starts at this file.
# "caprepo repos" checks them; "caprepo init --schema" prints a JSON Schema for editors.
`

const starterExamples = `
  # An OSGi index on a web server. Other kinds: maven, pom, p2, buildpack, nest, virgo.
  # - name: upstream
  #   kind: index
  #   location: https://example.org/index.xml.gz
  #   token: ${UPSTREAM_TOKEN}

  # A part of another repository, which is then seen only through this view.
  # - name: logging
  #   kind: view
  #   of: upstream
  #   include: ["org.slf4j.*;version='[1.7,2)'"]
  #   exclude: ["*.source"]

  # Earlier releases: they serve baselining, never a build or a resolution.
  # - name: released
  #   kind: file
  #   location: released
  #   writable: true
  #   role: baseline-only
`

// Init writes a commented caprepo.yaml into options.Dir, or at options.Config, and returns its path and
// text. It has the repositories of options.Repos, or else one local directory. It overwrites nothing.
func Init(ctx context.Context, options Options) (path, content string, err error) {
	if path = cmp.Or(options.Config, configName); !filepath.IsAbs(path) {
		if path, err = filepath.Abs(filepath.Join(options.Dir, path)); err != nil {
			return "", "", err
		}
	}
	entries, err := starterEntries(ctx, options, filepath.Dir(path))
	if err != nil {
		return "", "", err
	}
	encoded, err := encodeYAML(starterHead, map[string][]*yaml.Node{"repositories": entries})
	if err != nil {
		return "", "", err
	}
	unlock, err := atomicfile.LockDir(ctx, filepath.Dir(path))
	if err != nil {
		return "", "", err
	}
	defer unlock()
	// An empty file is what a shell leaves for "caprepo init > caprepo.yaml".
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		return "", "", errs.Newf(api.ErrConflict, "%s exists already; edit it, or remove it to start again", path)
	}
	if exists(filepath.Join(filepath.Dir(path), "cnf", "build.bnd")) {
		progress.Warn(ctx, "%s takes the place of cnf/build.bnd; \"caprepo migrate\" converts that file's repositories", configName)
	}
	content = string(encoded) + starterExamples
	return path, content, atomicfile.WriteBytes(path, []byte(content))
}

func starterEntries(ctx context.Context, options Options, dir string) (nodes []*yaml.Node, err error) {
	entries := []kinds.Entry{{Name: "local", Kind: "file", Settings: &kinds.File{Location: "repo", Writable: true}}}
	if len(options.Repos) > 0 {
		w, err := Open(ctx, options)
		if err != nil {
			return nil, err
		}
		entries = w.entries
	}
	var names []string
	for _, entry := range entries {
		base, isRemote := shortName(entry.Name), originOf(entry.Name) != ""
		if entry.Kind == serverclient.Kind {
			base = path.Base(entry.Name)
		}
		entry.Name = base
		for n := 2; slices.Contains(names, entry.Name); n++ {
			entry.Name = fmt.Sprintf("%s-%d", base, n)
		}
		node, err := kinds.EncodeEntry(entry)
		if err != nil {
			return nil, err
		}
		makeShareable(ctx, node, dir)
		// --repo tries a put anywhere, but a server takes one only with credentials, which are yet to be added.
		if i := slices.IndexFunc(node.Content, func(key *yaml.Node) bool { return key.Value == "writable" }); i%2 == 0 && isRemote {
			node.Content = slices.Delete(node.Content, i, i+2)
		}
		names, nodes = append(names, entry.Name), append(nodes, node)
	}
	return nodes, nil
}

// shortName names a repository after its host, or its file without the extension.
func shortName(text string) string {
	if u, err := url.Parse(text); err == nil && u.Hostname() != "" {
		return u.Hostname()
	}
	name, _, _ := strings.Cut(filepath.Base(text), ".")
	return cmp.Or(name, "local")
}

// makeShareable takes this machine's paths and any credentials out of a file that will be committed.
func makeShareable(ctx context.Context, node *yaml.Node, dir string) {
	for _, child := range node.Content {
		makeShareable(ctx, child, dir)
	}
	if redacted := location.Redact(node.Value); redacted != node.Value {
		node.Value = redacted
		progress.Warn(ctx, "the credentials of %s are left out; add them as ${VARIABLE}", redacted)
	} else if relative, err := filepath.Rel(dir, node.Value); err == nil && filepath.IsLocal(relative) {
		node.Value = filepath.ToSlash(relative)
	}
}
