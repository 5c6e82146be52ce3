package templates

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/properties"
	"github.com/caprepo/caprepo/internal/selector"
	"github.com/caprepo/caprepo/internal/text"
)

// Limits on a template, and on what it renders to.
const (
	maxFiles = 10_000
	maxBytes = 64 << 20
	// maxPieces bounds the tags and lines, each of which takes far more memory than its text.
	maxPieces         = 500_000
	maxConditionDepth = 100
)

func tooManyPieces(file string) error {
	return errs.Newf(api.ErrLimit, "%s takes the template past %d tags and lines; have it copied with process.before in %s", file, maxPieces, settingsFile)
}

const (
	settingsFile = "_template.properties"
	defaultsFile = "_defaults.properties"
	// copiedByDefault selects all but what is not text.
	copiedByDefault = `!*.(png|jpg|jpeg|gif|bmp|ico|icns|svg|tif|tiff|psd|jar|war|zip|gz|bz2|xz|tar|class|exe|dll|so|pdf|` +
		`doc|docx|xls|xlsx|ppt|pptx|ttf|otf|woff|woff2|eot|mp3|mp4|wav|avi|mov|swf|jks|p12):i, *`
)

// File is a rendered file, or an empty directory.
type File struct {
	Path       string // relative, with slashes
	Content    []byte
	IsDir      bool
	Executable bool
}

// Content is a template that has been fetched and parsed.
type Content struct {
	name       string
	sources    []source
	parameters map[string]Parameter
}

// source is a file of a template. It has no body if it is copied as it is.
type source struct {
	File
	path, body pattern
}

// pattern is parsed text with placeholders.
type pattern interface {
	// placeholders reports each name, and whether it is only tested or is needed only under a condition.
	placeholders(report func(name string, optional bool))
	// render calls missing for each name that has to have a value and has none.
	render(out *boundedText, values map[string]string, missing func(name string)) error
}

// Load fetches the template's bundle and parses the template. A construct that is not supported fails with
// [api.ErrUnsupported].
func (t Template) Load(ctx context.Context) (*Content, error) {
	file, err := api.Fetch(ctx, t.Resource)
	if err != nil {
		return nil, err
	}
	archive, err := jar.OpenAs(file, t.Resource.String())
	if err != nil {
		return nil, err
	}
	defer archive.Close()
	c := &Content{name: t.Name, parameters: map[string]Parameter{}}
	files, err := readDir(archive, cmp.Or(t.attributes.Get("dir"), "template"))
	if err == nil {
		err = c.parse(files, t.Engine)
	}
	if metatype := t.attributes.Get("metaType"); err == nil && metatype != "" {
		err = c.readMetatype(archive, metatype, t.attributes.Get("ocd"))
	}
	if err != nil {
		return nil, c.blame(err)
	}
	return c, nil
}

func (c *Content) blame(err error) error { return fmt.Errorf("template %q: %w", c.name, err) }

// readDir returns what lies below a directory of the archive, by relative paths.
func readDir(archive *jar.Jar, dir string) (map[string]File, error) {
	prefix := strings.TrimPrefix(path.Clean("/"+dir)+"/", "/")
	files, size := map[string]File{}, 0
	for _, entry := range archive.Entries {
		name, inside := strings.CutPrefix(entry.Name, strings.TrimPrefix(prefix, "/"))
		if !inside || name == "" {
			continue
		}
		content, err := archive.Read(entry)
		if err != nil {
			return nil, err
		}
		name, isDir := strings.CutSuffix(name, "/")
		files[name] = File{Path: name, Content: content, IsDir: isDir, Executable: !isDir && entry.Mode()&0o100 != 0}
		if size += len(content); size > maxBytes || len(files) > maxFiles {
			return nil, errs.Newf(api.ErrLimit, "it has more than %d files or %d MiB", maxFiles, maxBytes>>20)
		}
	}
	if len(files) == 0 {
		return nil, errs.Invalidf("%s has nothing in %s", archive.Name, prefix)
	}
	for name := range files {
		for dir := path.Dir(name); dir != "." && dir != "/"; dir = path.Dir(dir) {
			if files[dir].IsDir {
				delete(files, dir) // what it holds brings it along
			}
		}
	}
	return files, nil
}

// take removes a properties file from the files, and returns its values.
func take(files map[string]File, name string) map[string]string {
	values := properties.Map(text.Decode(files[name].Content))
	for key, value := range values {
		values[key] = strings.TrimSpace(value)
	}
	delete(files, name)
	return values
}

func (c *Content) parse(files map[string]File, engine string) error {
	settings := take(files, settingsFile)
	processed, err := selector.Parse(settings["process.before"] + "," + cmp.Or(settings["process"], copiedByDefault) + "," + settings["process.after"])
	ignored, ignoreErr := selector.Parse(settings["ignore"])
	if err = cmp.Or(err, ignoreErr); err != nil {
		return fmt.Errorf("%s: %w", settingsFile, err)
	}
	var parse func(text, file string) (pattern, error)
	switch left, right := settings["leftDelim"], settings["rightDelim"]; engine {
	case "stringtemplate":
		maps.DeleteFunc(files, func(name string, _ File) bool { return name == "_defs" || strings.HasPrefix(name, "_defs/") })
		parse, err = stringTemplateParser(cmp.Or(left, "$"), cmp.Or(right, "$"))
	case "mustache":
		for name, value := range take(files, defaultsFile) {
			c.parameters[name] = Parameter{Name: name, Default: value, hasDefault: true}
		}
		parse, err = mustacheParser(cmp.Or(left, "{{"), cmp.Or(right, "}}"))
	default:
		err = errs.Newf(api.ErrUnsupported, "its engine is %q, and only stringtemplate and mustache are known", engine)
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err != nil || ignored.Selects(name) {
			continue
		}
		s := source{File: files[name]}
		if s.path, err = parse(name, "the path "+name); err == nil && !s.IsDir && processed.Selects(name) && isText(s.Content) {
			s.body, err = parse(text.Decode(s.Content), name)
		}
		if err == nil {
			c.add(s)
		}
	}
	return err
}

func isText(content []byte) bool {
	return bytes.IndexByte(content, 0) < 0 || bytes.HasPrefix(content, []byte{0xFF, 0xFE}) || bytes.HasPrefix(content, []byte{0xFE, 0xFF})
}

func (c *Content) add(s source) {
	note := func(name string, optional bool) {
		p := c.parameters[name]
		p.Name, p.Required = name, p.Required || !optional && !p.hasDefault
		c.parameters[name] = p
	}
	if s.path.placeholders(note); s.body != nil {
		s.body.placeholders(note)
	}
	c.sources = append(c.sources, s)
}
