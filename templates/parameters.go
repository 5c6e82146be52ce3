package templates

import (
	"bytes"
	"cmp"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/xmlscan"
)

// Parameter is a value that a template takes.
type Parameter struct {
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty"`
	Default     string   `json:"default,omitempty"`
	Required    bool     `json:"required"`          // it has no default, and is needed whatever the other values are
	Options     []string `json:"options,omitempty"` // the only values allowed, if there are any

	hasDefault bool
}

// Parameters returns the placeholders and what the template's Metatype file declares, sorted by name.
func (c *Content) Parameters() []Parameter {
	return slices.SortedFunc(maps.Values(c.parameters), func(a, b Parameter) int { return cmp.Compare(a.Name, b.Name) })
}

// readMetatype adds the attribute definitions of one object class (OSGi Compendium 105.7).
func (c *Content) readMetatype(archive *jar.Jar, file, id string) error {
	entry := archive.Entry(strings.TrimPrefix(file, "/"))
	if entry == nil {
		return errs.Invalidf("%s lacks the Metatype file %s", archive.Name, file)
	}
	data, err := archive.Read(entry)
	if err != nil {
		return err
	}
	root, err := xmlscan.ReadTree(bytes.NewReader(data), file)
	if err != nil {
		return err
	}
	classes := slices.DeleteFunc(root.All("OCD"), func(class *xmlscan.Node) bool { return id != "" && class.Attrs["id"] != id })
	if len(classes) != 1 {
		return errs.Invalidf("%s has %d definitions that fit, and the attribute ocd must single out one", file, len(classes))
	}
	for _, definition := range classes[0].All("AD") {
		p := c.parameters[definition.Attrs["id"]]
		p.Name, p.Description = definition.Attrs["id"], cmp.Or(definition.Attrs["description"], definition.Attrs["name"])
		if value, given := definition.Attrs["default"]; given || definition.Attrs["required"] == "false" && !p.hasDefault {
			p.Default, p.hasDefault = value, true
		}
		for _, option := range definition.All("Option") {
			p.Options = append(p.Options, option.Attrs["value"])
		}
		p.Required = !p.hasDefault
		c.parameters[p.Name] = p
	}
	return nil
}

// StandardValues returns the values that Bndtools gives every template of a kind, for a project directory or run
// file at target. The function setting returns a property of the bnd workspace around it, or ""; it may be
// nil. Values that are given already are kept, and those that follow from them agree with them.
func StandardValues(kind Kind, target string, setting func(key string) string, given map[string]string) map[string]string {
	values := map[string]string{}
	maps.Copy(values, given)
	offer := func(name, value string) string {
		if _, taken := values[name]; !taken && value != "" {
			values[name] = value
		}
		return values[name]
	}
	switch name := filepath.Base(target); kind {
	case Run:
		offer("fileName", name)
		offer("fileBaseName", strings.TrimSuffix(name, filepath.Ext(name)))
		offer("projectName", filepath.Base(filepath.Dir(target)))
	case Project:
		offer("version", "1.0.0")
		offer("basePackageDir", strings.ReplaceAll(offer("basePackageName", packageName(offer("projectName", name))), ".", "/"))
		for _, p := range []struct{ name, key, otherwise string }{
			{"srcDir", "src", "src"}, {"binDir", "bin", "bin"}, {"testSrcDir", "testsrc", "test"}, {"testBinDir", "testbin", "bin_test"},
			{"targetDir", "target-dir", "generated"}, {"javaLevel", "javac.source", ""},
		} {
			var first string
			if setting != nil {
				first, _, _ = strings.Cut(setting(p.key), ",")
			}
			offer(p.name, cmp.Or(strings.TrimSpace(first), p.otherwise))
		}
		offer("outputmask", "${@bsn}.jar")
	}
	return values
}

var notInPackage = regexp.MustCompile(`[^\pL\pN_]+`)

const javaKeywords = ` abstract assert boolean break byte case catch char class const continue default do double else enum
 extends false final finally float for goto if implements import instanceof int interface long native new null package
 private protected public return short static strictfp super switch synchronized this throw throws transient true try
 void volatile while _ `

// packageName makes a project's name a legal Java package.
func packageName(project string) string {
	segments := strings.Fields(notInPackage.ReplaceAllString(strings.ToLower(project), " "))
	for i, segment := range segments {
		if segment[0] >= '0' && segment[0] <= '9' || slices.Contains(strings.Fields(javaKeywords), segment) {
			segments[i] = "_" + segment
		}
	}
	return strings.Join(segments, ".")
}
