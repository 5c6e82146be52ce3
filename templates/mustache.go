package templates

import (
	"strings"

	"github.com/cbroglie/mustache"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
)

func mustacheParser(left, right string) (func(text, file string) (pattern, error), error) {
	if strings.ContainsAny(left+right, " \t\r\n=") {
		return nil, errs.Invalidf("%s: a Mustache delimiter cannot hold blanks or =", settingsFile)
	}
	var preamble string
	if left != "{{" || right != "}}" {
		preamble = "{{=" + left + " " + right + "=}}\n" // on a line of its own it leaves no trace
	}
	room := maxPieces
	return func(text, file string) (parsed pattern, err error) {
		// The library's parser recurses without a bound, so what could be a tag is counted first.
		tags := strings.Count(text, left)
		if strings.Contains(text, left+"=") {
			tags = len(text) / len("<a>") // the delimiters change
		}
		if room -= tags; room < 0 {
			return nil, tooManyPieces(file)
		}
		defer func() {
			if recover() != nil { // the library trips over some malformed tags
				parsed, err = nil, errs.Invalidf("%s has a malformed Mustache tag", file)
			}
		}()
		// Values stay as they are: what is rendered is code and paths, not HTML.
		template, err := mustache.ParseStringPartialsRaw(preamble+text, &mustache.StaticProvider{}, true)
		if failure, ok := err.(mustache.ParseError); ok { //nolint:errorlint // it is changed, so it must be the error itself
			failure.Line -= strings.Count(preamble, "\n")
			err = failure
		}
		if err != nil {
			return nil, errs.Invalidf("%s: %w", file, err)
		}
		return mustachePattern{template}, checkTags(template.Tags(), file, 0)
	}, nil
}

func checkTags(tags []mustache.Tag, file string, depth int) error {
	if depth > maxConditionDepth {
		return errs.Newf(api.ErrLimit, "%s: sections are nested more than %d deep", file, maxConditionDepth)
	}
	for _, tag := range tags {
		switch tag.Type() {
		case mustache.Partial:
			return errs.Newf(api.ErrUnsupported, "%s: the Mustache partial %q is not supported; write its text in its place", file, tag.Name())
		case mustache.Section, mustache.InvertedSection:
			if err := checkTags(tag.Tags(), file, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

type mustachePattern struct{ template *mustache.Template }

// walk visits the variables and sections, and enters the sections for which visit returns true.
func walk(tags []mustache.Tag, depth int, visit func(tag mustache.Tag, depth int) bool) {
	for _, tag := range tags {
		if tag.Name() != "." && visit(tag, depth) && tag.Type() != mustache.Variable {
			walk(tag.Tags(), depth+1, visit)
		}
	}
}

func (m mustachePattern) placeholders(report func(string, bool)) {
	walk(m.template.Tags(), 0, func(tag mustache.Tag, depth int) bool {
		report(tag.Name(), depth > 0 || tag.Type() != mustache.Variable)
		return true
	})
}

func (m mustachePattern) render(out *boundedText, values map[string]string, missing func(string)) error {
	walk(m.template.Tags(), 0, func(tag mustache.Tag, _ int) bool {
		value, given := values[tag.Name()]
		if !given && tag.Type() == mustache.Variable {
			missing(tag.Name())
		}
		return holds(value) == (tag.Type() == mustache.Section)
	})
	return m.template.FRender(out, scopeOf(values))
}

// holds reads a value as a condition. Values are text, so the word false has to count as false.
func holds(value string) bool { return strings.TrimSpace(value) != "" && value != "false" }

// scope is what the library looks names up in: text, false, or a further scope for the part after a dot.
type scope map[string]any

func scopeOf(values map[string]string) scope {
	root := scope{}
	for name, value := range values {
		level, parts := root, strings.Split(name, ".")
		for _, part := range parts[:len(parts)-1] {
			if _, nested := level[part].(scope); !nested {
				level[part] = scope{}
			}
			level = level[part].(scope)
		}
		last := parts[len(parts)-1]
		if _, nested := level[last].(scope); !nested && value == "false" {
			level[last] = false
		} else if !nested {
			level[last] = value
		}
	}
	return root
}
