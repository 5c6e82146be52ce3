// Package bndworkspace reads the layout of a bnd workspace: its root, its properties, its projects and
// what they have built. It changes nothing there.
package bndworkspace

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/bndfile"
)

// defaults holds those of bnd's built-in properties that say where things lie.
const defaults = `
src: src
bin: bin
testsrc: test
testbin: bin_test
target-dir: generated
target: ${project}/${target-dir}
build: ${workspace}/cnf
plugin-dir: ${build}/plugins
project.name: ${p}
-outputmask: ${@bsn}.jar
-groupid: ${basename;${workspace}}
`

// Workspace is the properties of a workspace, which its projects inherit.
type Workspace struct {
	*bndfile.Properties
	Root string
	// Libraries applies the -library instruction of a project or run file. It may be nil.
	Libraries func(p *bndfile.Properties, defaultInclude string) error
}

// Empty returns a workspace that has only bnd's defaults, as a standalone run file has around it.
func Empty(root string, hooks bndfile.Hooks) *Workspace {
	builtin := bndfile.New(nil, root)
	builtin.Hooks = hooks
	builtin.Convert = convertIndex
	builtin.Macro = func(name string, args []string) (string, bool, error) {
		switch {
		case name == "workspace":
			return filepath.ToSlash(root), true, nil
		case hooks.Macro != nil:
			return hooks.Macro(name, args)
		}
		return "", false, nil
	}
	for key, d := range bndfile.Parse(defaults, "") {
		builtin.Set(key, bndfile.Definition{Value: d.Value, File: "bnd's defaults"})
	}
	return &Workspace{Properties: bndfile.New(builtin, root), Root: root}
}

// Load reads cnf/build.bnd, then cnf/ext in the order of the files' names.
func Load(root string, hooks bndfile.Hooks) (*Workspace, error) {
	w, cnf := Empty(root, hooks), filepath.Join(root, "cnf")
	if w.File = filepath.Join(cnf, "build.bnd"); isFile(w.File) {
		if err := w.LoadAvailable(w.File); err != nil {
			return nil, err
		}
	}
	if _, err := os.ReadDir(filepath.Join(cnf, "ext")); os.IsPermission(err) {
		return nil, err
	}
	for _, path := range extensionFiles(cnf) {
		definitions, err := w.Included(path)
		if err != nil {
			return nil, err
		}
		taken, name := w.Own(), filepath.Base(path)
		for _, key := range slices.Sorted(maps.Keys(definitions)) {
			d := definitions[key]
			if _, clashes := taken[key]; clashes {
				// The value that loses goes by its name in bnd 5, and joins a merged key as in bnd 7.
				w.Set("ext."+strings.TrimSuffix(name, filepath.Ext(name))+"."+key, d)
				key += ".ext." + name
			}
			w.Set(key, d)
		}
	}
	return w, nil
}
