// Package virgoconfig reads the files in which Eclipse Virgo configures its repositories.
package virgoconfig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/properties"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
)

const (
	chainName  = "org.eclipse.virgo.repository.properties"
	hostedName = "org.eclipse.virgo.apps.repository.properties"
	// dm Server is said to have used this one.
	oldHostedName = "hostedrepository.properties"
)

func isHosted(path string) bool {
	name := strings.ToLower(filepath.Base(path))
	return name == hostedName || name == oldHostedName
}

// Is reports whether a file is Virgo's configuration, by its name or else by its keys.
func Is(path string) bool {
	if isHosted(path) || strings.EqualFold(filepath.Base(path), chainName) {
		return true
	}
	if !strings.EqualFold(filepath.Ext(path), ".properties") {
		return false
	}
	content, _ := text.ReadFile(path) // whoever reads it next reports that
	return slices.ContainsFunc(properties.Parse(content), func(e properties.Entry) bool {
		return e.Key == "chain" || strings.HasSuffix(e.Key, ".type") && slices.Contains(types(), strings.TrimSpace(e.Value))
	})
}

func types() []string { return []string{"external", "watched", "remote"} }

// Options supplies what a running Virgo would know.
type Options struct {
	Home       string            // where relative paths start; the default follows from the file's place
	Properties map[string]string // Java's system properties, over the defaults
}

// Read returns the repositories of a file, which make a pooled chain. Their paths are absolute.
// What Virgo would log and skip is a warning.
func Read(ctx context.Context, path string) ([]kinds.Entry, error) {
	return ReadWith(ctx, path, Options{})
}

// ReadWith is [Read] with options.
func ReadWith(ctx context.Context, path string, options Options) ([]kinds.Entry, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	content, err := text.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errs.Invalidf("the configuration %s does not exist", path)
	} else if err != nil {
		return nil, err
	}
	f := &file{ctx: ctx, path: path, values: map[string]properties.Entry{}}
	if f.home, err = filepath.Abs(cmp.Or(options.Home, homeOf(path))); err != nil {
		return nil, err
	}
	f.system = systemProperties(f.home, options.Properties)
	for _, e := range properties.Parse(content) {
		e.Value = strings.TrimSpace(e.Value)
		f.values[e.Key] = e
		if dot := strings.LastIndexByte(e.Key, '.'); dot >= 0 && e.Key != "service.pid" && !slices.Contains(f.names, e.Key[:dot]) {
			f.names = append(f.names, e.Key[:dot])
		}
	}
	defined := map[string]kinds.Entry{}
	for _, name := range f.names {
		if entry := f.entry(name); entry.Settings != nil {
			defined[name] = entry
		}
	}
	if f.err != nil {
		return nil, f.err
	} else if isHosted(path) {
		return f.hosted(defined), nil
	}
	return f.chain(defined), nil
}

// homeOf knows the places in a Virgo installation where the files lie.
func homeOf(path string) string {
	dir := filepath.Dir(path)
	switch name, parent := strings.ToLower(filepath.Base(dir)), filepath.Dir(dir); {
	case name == "configuration" || name == "config" || name == "pickup":
		return parent
	case strings.EqualFold(filepath.Base(parent), "repository") && (name == "ext" || name == "usr"):
		return filepath.Dir(parent)
	}
	return dir
}

// file is a configuration being read. It keeps its first fatal fault.
type file struct {
	ctx        context.Context
	path, home string
	system     map[string]string
	values     map[string]properties.Entry
	names      []string // of repositories, in the order of first mention
	err        error
}

func (f *file) where(key string) string {
	if e, present := f.values[key]; present {
		return fmt.Sprintf("%s:%d", f.path, e.Line)
	}
	return f.path
}

func (f *file) warn(key, format string, args ...any) {
	progress.Warn(f.ctx, "%s: %s", f.where(key), fmt.Sprintf(format, args...))
}

func (f *file) fail(key, format string, args ...any) {
	f.err = cmp.Or(f.err, errs.Invalidf("%s: %s", f.where(key), fmt.Sprintf(format, args...)))
}

var validName = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

// entry has no settings if the repository is skipped.
func (f *file) entry(name string) kinds.Entry {
	typeKey := name + ".type"
	typ := f.values[typeKey].Value
	entry := kinds.Entry{Name: name, Kind: typ, Where: f.where(typeKey)}
	needed := map[string]string{"external": "searchPattern", "watched": "watchDirectory", "remote": "uri"}[typ]
	if needed == "" {
		f.warn(typeKey, "%s is skipped: its type is %q, and not external, watched or remote%s", name, typ, text.Suggest(typ, types()))
		return entry
	}
	key := name + "." + needed
	value := f.expand(key)
	switch {
	case value == "":
		f.warn(typeKey, "%s is skipped: it has no %s", name, key)
	case !validName.MatchString(name):
		f.fail(typeKey, "the name %q may hold only letters, digits, - and _", name)
	case typ == "external":
		entry.Settings = &kinds.External{Location: kinds.List{f.absolute(value)}, State: filepath.Join(f.home, ".caprepo", name)}
	case typ == "watched":
		entry.Settings = &kinds.Watched{Location: f.directory(key, value), Interval: f.seconds(name+".watchInterval", 5)}
	case !location.IsURL(value):
		f.warn(key, "%s is skipped: its uri is not a URL", name)
	default:
		entry.Kind, entry.Settings = "virgo", &kinds.Virgo{Location: value, Interval: f.seconds(name+".indexRefreshInterval", 30)}
	}
	return entry
}

func (f *file) seconds(key string, fallback int64) time.Duration {
	value := f.expand(key)
	n, err := strconv.ParseInt(value, 10, 32)
	if err != nil {
		if n = fallback; value != "" {
			f.warn(key, "%s is %q, which is not a number of seconds; %d is used", key, value, fallback)
		}
	} else if n < 1 {
		f.fail(key, "%s must be at least 1", key)
	}
	return time.Duration(n) * time.Second
}

func (f *file) chain(defined map[string]kinds.Entry) (entries []kinds.Entry) {
	names := header.List(f.values["chain"].Value)
	if len(names) == 0 {
		f.warn("chain", "there is no chain, and so no repository; add a line such as chain=%s", cmp.Or(strings.Join(f.names, ","), "NAME"))
	}
	for i, name := range names {
		switch entry, known := defined[name]; {
		case slices.Contains(names[:i], name):
			f.warn("chain", "the chain names %s again; the first counts", name)
		case known:
			entries = append(entries, entry)
		case !slices.Contains(f.names, name):
			f.warn("chain", "the chain names %s, which is not defined%s", name, text.Suggest(name, f.names))
		}
	}
	return entries
}

func (f *file) hosted(defined map[string]kinds.Entry) (entries []kinds.Entry) {
	if _, present := f.values["chain"]; present {
		f.warn("chain", "the chain is ignored: all hosted repositories count")
	}
	for _, name := range f.names {
		if entry, known := defined[name]; entry.Kind == "virgo" {
			f.warn(name+".type", "%s is skipped: a remote repository cannot be hosted", name)
		} else if known {
			entries = append(entries, entry)
		}
	}
	return entries
}
