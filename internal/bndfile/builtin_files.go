package bndfile

import (
	"cmp"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/selector"
	"github.com/caprepo/caprepo/internal/text"
)

func (c *call) files(name string) (string, bool) {
	var path string
	switch name {
	case "basedir", "project":
		path = c.Base
	case "p":
		path = filepath.Base(c.Base)
	case "target":
		path = filepath.Join(c.Base, "generated")
	case "propertiesdir":
		path = filepath.Dir(c.File)
	case "propertiesname":
		path = filepath.Base(c.File)
	case "thisfile":
		path = c.File
	case "dir":
		path = c.ofExisting(name, filepath.Dir)
	case "basename":
		path = c.ofExisting(name, filepath.Base)
	case "osfile":
		path = c.local(name, c.arg(2), c.local(name, c.arg(1), c.Base))
	case "lsa", "lsr":
		path = c.listing(name)
	case "pathseparator":
		return string(filepath.ListSeparator), true
	case "separator":
		return string(filepath.Separator), true
	case "fileuri", "uri":
		return c.uri(name), true
	case "isfile", "isdir":
		args := c.argsFrom(1)
		return strconv.FormatBool(len(args) > 0 && !slices.ContainsFunc(args, func(arg string) bool {
			info, err := os.Stat(c.local(name, arg, c.Base))
			return err != nil || arg == "" || info.IsDir() != (name == "isdir")
		})), true
	case "cat":
		return c.content(c.local(name, c.arg(1), c.Base)), true
	default:
		return "", false
	}
	return filepath.ToSlash(path), true
}

// local makes a macro's argument an absolute path.
func (c *call) local(macro, arg, dir string) string {
	u, err := location.Parse(cmp.Or(strings.TrimSpace(arg), "."), dir)
	if c.fail(err); err != nil {
		return ""
	}
	path, local := location.Path(u.String())
	if !local {
		c.refuse(macro, "the content of "+location.Redact(u.String())+", and caprepo never opens a URL for a macro; use a local copy")
	}
	return path
}

func (c *call) ofExisting(macro string, part func(path string) string) string {
	var parts []string
	for _, arg := range c.argsFrom(1) {
		if path := c.local(macro, arg, c.Base); exists(path) {
			parts = append(parts, part(path))
		}
	}
	return strings.Join(parts, ",")
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// content expands the macros in a file, as bnd does.
func (c *call) content(path string) string {
	if c.err != nil {
		return ""
	}
	content, err := text.ReadFile(path)
	if c.fail(asInput(err)); err == nil {
		content, c.err = c.expand(content, nil)
	}
	return content
}

// listing returns the entries of a directory, selector by selector. Those match the whole path.
func (c *call) listing(macro string) string {
	dir := c.local(macro, c.arg(1), c.Base)
	selectors, err := selector.Parse(cmp.Or(strings.Join(c.argsFrom(2), ","), "*"))
	if c.fail(err); c.err != nil {
		return ""
	}
	entries, err := os.ReadDir(dir)
	c.fail(asInput(err))
	var listed []string
	for i := range selectors {
		for _, entry := range entries {
			path := filepath.ToSlash(filepath.Join(dir, entry.Name()))
			if earlier, _ := selectors[:i].Find(path); len(earlier.Names) == 0 && selectors[i:i+1].Selects(path) {
				listed = append(listed, map[string]string{"lsa": path, "lsr": entry.Name()}[macro])
			}
		}
	}
	return strings.Join(listed, ",")
}

func (c *call) uri(macro string) string {
	arg := c.arg(1)
	if Unexpanded(arg) != "" {
		return arg // escaping would hide that a macro is unknown
	} else if macro == "fileuri" {
		return fileURI(c.local(macro, arg, c.Base))
	}
	base, baseErr := url.Parse(cmp.Or(c.arg(2), fileURI(c.Base)))
	reference, err := url.Parse(arg)
	if baseErr != nil || err != nil {
		c.fail(errs.Invalidf("${uri} is given something that is not a URI"))
		return ""
	}
	resolved := base.ResolveReference(reference)
	resolved.OmitHost = resolved.Scheme == "file" && !strings.HasPrefix(resolved.Path, "//")
	return resolved.String()
}

// fileURI ends a directory with a slash, as Java does, so that a file's name may follow at once.
func fileURI(path string) string {
	u := location.FileURL(path)
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		u.Path = strings.TrimSuffix(u.Path, "/") + "/"
	}
	u.OmitHost = !strings.HasPrefix(u.Path, "//")
	return u.String()
}
