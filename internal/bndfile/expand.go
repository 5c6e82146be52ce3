package bndfile

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/selector"
)

// Limits on the expansion of one value.
const (
	maxMacroDepth = 100
	maxMacroCalls = 100_000
	maxValueSize  = 16 << 20
)

// Expand replaces the macros in text. An unknown one stays, with a warning that starts with where.
func (p *Properties) Expand(text, where string) (string, error) {
	e := expansion{Properties: p, where: where}
	return e.expand(e.rooted(text), nil)
}

// Draft is [Properties.Get] for a list whose other items must outlive one that cannot be expanded: a macro
// that caprepo refuses to run stays in the text, as an unknown one does. See [Unexpanded].
func (p *Properties) Draft(key string) (string, error) { return p.get(key, true) }

// Unexpanded returns the name of the first macro that is left in a value, or "".
func Unexpanded(value string) string {
	if _, rest, found := strings.Cut(value, "${"); found {
		if end := strings.IndexAny(rest, ";}"); end > 0 {
			return rest[:end]
		}
	}
	return ""
}

type expansion struct {
	*Properties
	where        string
	active       []string // the keys being expanded
	depth, calls int
	draft        bool // see Draft
	lastRefused  string
}

// rooted puts the base directory for the ./ that starts a value.
func (p *Properties) rooted(value string) string {
	if strings.HasPrefix(value, "./") {
		return filepath.ToSlash(p.Base) + value[1:]
	}
	return value
}

func (e *expansion) checkLimits(size int) error {
	if size > maxValueSize || e.calls > maxMacroCalls {
		return errs.Newf(errs.ErrLimit, "macros expand to more than %d MiB or %d calls", maxValueSize>>20, maxMacroCalls)
	}
	return nil
}

// expand replaces the macros in text; params are the name and arguments of the template that it is.
func (e *expansion) expand(text string, params []string) (string, error) {
	if e.depth++; e.depth > maxMacroDepth {
		return "", errs.Newf(errs.ErrLimit, "macros are nested more than %d deep", maxMacroDepth)
	}
	defer func() { e.depth-- }()
	var out strings.Builder
	for at := 0; at < len(text); {
		rest := text[at:]
		piece, length := rest[:1], 1
		if strings.HasPrefix(rest, `\$`) {
			piece, length = "$", 2
		} else if strings.HasPrefix(rest, "./") && at > 0 && text[at-1] <= ' ' {
			piece = filepath.ToSlash(e.Base)
		} else if args, n := cutMacro(rest); n > 0 {
			value, known, err := e.macro(args, params)
			if length = n; e.draft && errors.Is(err, errs.ErrUnsupported) {
				piece = "${" + e.lastRefused + "}" // its arguments could be taken for clauses
			} else if err != nil {
				return "", err
			} else if piece = value; !known {
				piece = rest[:n]
				e.warn("%s: %s is unknown and stays as it is", e.where, describeMacro(args[0]))
			}
		}
		out.WriteString(piece)
		if err := e.checkLimits(out.Len()); err != nil {
			return "", err
		}
		at += length
	}
	return out.String(), nil
}

// describeMacro shows no more than a name: the rest may be part of a password.
func describeMacro(name string) string {
	if name == "" {
		return "a macro that is empty or never closed"
	}
	return fmt.Sprintf("the macro ${%.60s}", name)
}

func closerOf(text string) (opener, closer string) {
	r, size := utf8.DecodeRuneInString(text)
	if i := slices.Index([]rune("{([<«‹"), r); i >= 0 {
		return text[:size], string([]rune("})]>»›")[i])
	}
	return "", ""
}

// cutMacro splits the macro at the start of text at its own semicolons, and returns its length.
// The length is 0 if none starts there. One that is never closed takes the rest, and has no name.
func cutMacro(text string) (args []string, length int) {
	opener, closer := closerOf(text[1:])
	if text[0] != '$' || opener == "" {
		return nil, 0
	}
	start, depth := 1+len(opener), 1
	var inner []string // the closers of nested macros with other brackets
	for at := start; at < len(text); at++ {
		switch rest := text[at:]; {
		case strings.HasPrefix(rest, `\;`):
			at++
		case len(inner) > 0 && strings.HasPrefix(rest, inner[len(inner)-1]):
			inner = inner[:len(inner)-1]
		case strings.HasPrefix(rest, opener):
			depth++
		case strings.HasPrefix(rest, closer):
			if depth--; depth == 0 {
				return append(args, text[start:at]), at + len(closer)
			}
		case rest[0] == '$':
			if _, other := closerOf(rest[1:]); other != "" && other != closer {
				inner = append(inner, other)
			}
		case rest[0] == ';' && depth == 1 && len(inner) == 0:
			args, start = append(args, text[start:at]), at+1
		}
	}
	return []string{""}, len(text)
}

// call is one use of a macro. Arguments are expanded on demand, so that a branch not taken needs nothing.
type call struct {
	*expansion
	raw    []string
	params []string
	err    error
}

// fail keeps the first error.
func (c *call) fail(err error) { c.err = cmp.Or(c.err, err) }

// fits reports whether the call may go on to a result of that size.
func (c *call) fits(size int) bool {
	c.fail(c.checkLimits(size))
	return c.err == nil
}

func unescape(arg string) string { return strings.ReplaceAll(arg, `\;`, ";") }

// branch returns the i-th argument, counted from 1, or "". It is for one that becomes the result as it is.
func (c *call) branch(i int) (value string) {
	if i < len(c.raw) && c.err == nil {
		value, c.err = c.expand(c.raw[i], c.params)
	}
	return unescape(value)
}

// arg is branch for an argument that is looked at, and so cannot be a draft.
func (c *call) arg(i int) string {
	defer c.inEarnest()()
	return c.branch(i)
}

func (c *call) inEarnest() (restore func()) {
	draft := c.draft
	c.draft = false
	return func() { c.draft = draft }
}

func (c *call) argsFrom(first int) (values []string) {
	for i, size := first, 0; i < len(c.raw) && c.fits(size); i++ {
		values = append(values, c.arg(i))
		size += len(values[len(values)-1])
	}
	return values
}

// macro looks a name up in bnd's order: property, built-in macro, system property, environment, profile.
func (e *expansion) macro(raw, params []string) (value string, known bool, err error) {
	e.calls++
	c := &call{expansion: e, raw: raw, params: params}
	value, known = c.first(strings.TrimSpace(c.arg(0)), c.parameter, c.property, c.builtin, c.hooked, c.system, c.profiled, c.refused)
	return value, known, c.err
}

func (c *call) first(name string, sources ...func(string) (string, bool)) (value string, known bool) {
	for i := 0; i < len(sources) && !known && c.err == nil; i++ {
		value, known = sources[i](name)
	}
	return value, known
}

// named returns the value of the property that an argument names.
func (c *call) named(key string) (value string, defined bool) {
	c.calls++
	plain := &call{expansion: c.expansion, raw: c.raw[:1], err: c.err}
	value, defined = plain.first(key, plain.property, plain.system, plain.profiled)
	c.err = plain.err
	return value, defined
}

// exactly is named for a value that is looked at.
func (c *call) exactly(key string) (string, bool) {
	defer c.inEarnest()()
	return c.named(key)
}

func (c *call) parameter(name string) (string, bool) {
	if len(c.params) > 0 && name == "#" {
		return strings.Join(c.params[1:], ","), true
	}
	if i, err := strconv.Atoi(name); err == nil && i >= 0 && len(c.params) > 0 {
		return append(slices.Clone(c.params), "")[min(i, len(c.params))], true
	}
	return "", false
}

// wildcards make a name a selector of keys.
const wildcards = "*?|"

func (c *call) property(name string) (string, bool) {
	if strings.ContainsAny(name, wildcards) && len(c.raw) == 1 {
		return c.matching(name), true
	}
	d, defined := c.Lookup(name)
	if inherited, ok := strings.CutPrefix(name, "^"); ok {
		// The definition that says ${^key} may itself be inherited, so count how far up we are.
		d, defined = c.shadowed(inherited, countOf(c.active, inherited)+countOf(c.active, name)), true
	} else if defined && slices.Contains(c.active, name) && len(c.raw) == 1 {
		c.err = errs.Invalidf("the macro ${%s} needs itself: %s", name, strings.Join(append(c.active, name), " > "))
	}
	if !defined {
		return "", false
	}
	params := append([]string{name}, c.argsFrom(1)...)
	if c.err != nil {
		return "", false
	}
	c.active = append(c.active, name)
	var value string
	value, c.err = c.expand(c.rooted(d.Value), params)
	c.active = c.active[:len(c.active)-1]
	return value, true
}

func countOf(names []string, name string) (n int) {
	for _, each := range names {
		if each == name {
			n++
		}
	}
	return n
}

// shadowed returns the inherited definition of key that lies below skip nearer ones, or an empty one.
func (p *Properties) shadowed(key string, skip int) Definition {
	for level := p; level != nil; level = level.Parent {
		if d, ok := level.own[key]; ok {
			if skip--; skip < 0 && level != p {
				return d
			}
		}
	}
	return Definition{}
}

func (c *call) matching(pattern string) string {
	keys, err := selector.FromClauses([]header.Clause{{Names: []string{pattern}}})
	c.fail(err)
	var values []string
	size := 0
	for _, key := range c.Keys() {
		if keys.Selects(key) && !strings.ContainsAny(key, wildcards) && !slices.Contains(c.active, key) && c.fits(size) {
			if value, _ := c.named(key); value != "" {
				values, size = append(values, value), size+len(value)
			}
		}
	}
	return strings.Join(values, ",")
}

func (c *call) hooked(name string) (value string, known bool) {
	if c.Macro != nil {
		if args := c.argsFrom(1); c.err == nil {
			value, known, c.err = c.Macro(name, args)
		}
	}
	return value, known
}

func (c *call) system(name string) (string, bool) {
	if variable, ok := strings.CutPrefix(name, "env."); ok {
		return os.LookupEnv(variable)
	}
	return SystemProperty(name)
}

func (c *call) profiled(name string) (string, bool) {
	if _, ok := c.Lookup("-profile"); !ok || slices.Contains(c.active, "-profile") {
		return "", false
	}
	profile, _ := c.exactly("-profile")
	return c.property("[" + strings.TrimSpace(profile) + "]" + name)
}
