// Package header reads and writes the clause syntax of OSGi headers (Core 3.2.4) and bnd instructions.
package header

import (
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
)

// Clause is one comma-separated item: names, then parameters.
type Clause struct {
	Names  []string
	Params []Param
}

// Param is an attribute (name=value, name:Type=value) or a directive (name:=value).
type Param struct {
	Name, Type, Value string
	Directive         bool
}

// Name returns the first name.
func (c Clause) Name() string { return c.Names[0] }

// Attr returns an attribute's value, or "".
func (c Clause) Attr(name string) string { return c.param(name, false) }

// Directive returns a directive's value, or "".
func (c Clause) Directive(name string) string { return c.param(name, true) }

func (c Clause) param(name string, directive bool) (value string) {
	for _, p := range c.Params {
		if p.Name == name && p.Directive == directive {
			value = p.Value
		}
	}
	return value
}

// String writes the clause so that Parse reads it back.
func (c Clause) String() string {
	parts := make([]string, 0, len(c.Names)+len(c.Params))
	for _, name := range c.Names {
		parts = append(parts, quote(name, false))
	}
	for _, p := range c.Params {
		key := p.Name
		if p.Directive || p.Type != "" {
			key += ":" + p.Type
		}
		parts = append(parts, key+"="+quote(p.Value, isList(p.Type)))
	}
	return strings.Join(parts, ";")
}

func isList(typeName string) bool { return strings.HasPrefix(typeName, "List") }

func quote(value string, list bool) string {
	if value != "" && !strings.ContainsAny(value, ",;=\"'\\[]()"+blanks) {
		return value
	}
	if !list {
		value = strings.ReplaceAll(value, `\`, `\\`)
	}
	if strings.Contains(value, `'`) || list {
		return `"` + strings.ReplaceAll(value, `"`, `\"`) + `"`
	}
	return `'` + value + `'`
}

const blanks = " \t\r\n"

// maxItems bounds the names and parameters of a header. A parameter counts for each name that shares it.
const maxItems = 250_000

// maxParams bounds those of one clause, which readers compare with each other.
const maxParams = 1000

// Parse splits a header into clauses. Like bnd it takes single quotes and skips empty clauses.
// It also takes an unquoted version range, which a shell leaves behind.
func Parse(text string) ([]Clause, error) { return ParseForgiving(text, nil) }

// ParseForgiving is [Parse] for bnd's instructions. bnd passes over parameters that have no name before
// them, as after a comma typed for a semicolon, so files in use have such slips. Each is told to warn.
func ParseForgiving(text string, warn func(slip error)) ([]Clause, error) {
	p := parser{rest: text, warn: warn}
	var clauses []Clause
	for p.skipBlanks(); p.rest != ""; p.skipBlanks() {
		clause, err := p.clause()
		if err != nil {
			return nil, err
		}
		if len(clause.Names) > 0 {
			clauses = append(clauses, clause)
		}
	}
	return clauses, nil
}

type parser struct {
	rest  string
	warn  func(error)
	items int // in the clauses before this one
}

func (p *parser) skipBlanks() { p.rest = strings.TrimLeft(p.rest, blanks) }

func (p *parser) take(c byte) bool {
	p.skipBlanks()
	if p.rest == "" || p.rest[0] != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *parser) clause() (Clause, error) {
	var clause Clause
	for {
		key, err := p.token(",;=", false)
		if err != nil {
			return clause, err
		}
		if p.take('=') {
			if len(clause.Names) == 0 || key == "" {
				slip := errs.Invalidf("a name is missing before %q", excerpt(key+"="+p.rest))
				if p.warn == nil {
					return clause, slip
				}
				p.warn(slip)
			}
			name, typeName, hasColon := strings.Cut(key, ":")
			param := Param{Name: strings.TrimSpace(name), Type: strings.ReplaceAll(typeName, " ", "")}
			param.Directive = hasColon && param.Type == ""
			if param.Value, err = p.value(isList(param.Type)); err != nil {
				return clause, err
			}
			clause.Params = append(clause.Params, param)
		} else if key != "" {
			clause.Names = append(clause.Names, key)
		}
		items := p.items + len(clause.Names) + max(len(clause.Names), 1)*len(clause.Params)
		switch {
		case items > maxItems:
			return clause, errs.Newf(errs.ErrLimit, "there are more than the limit of %d names and parameters", maxItems)
		case len(clause.Params) > maxParams:
			return clause, errs.Newf(errs.ErrLimit, "a clause has more than the limit of %d parameters", maxParams)
		case p.take(';'):
		case p.take(',') || p.rest == "":
			p.items = items
			return clause, nil
		default:
			return clause, errs.Invalidf("a comma or semicolon is missing before %q", excerpt(p.rest))
		}
	}
}

func (p *parser) value(list bool) (string, error) {
	p.skipBlanks()
	if p.rest != "" && (p.rest[0] == '[' || p.rest[0] == '(') {
		end := 1 + strings.IndexAny(p.rest[1:], "])[(;=")
		if end > 0 && (p.rest[end] == ']' || p.rest[end] == ')') {
			value := p.rest[:end+1]
			p.rest = p.rest[end+1:]
			return value, nil
		}
	}
	return p.token(",;", list)
}

// token reads quoted text, or bare text up to a stop. A list keeps its backslashes for the splitter.
func (p *parser) token(stops string, list bool) (string, error) {
	p.skipBlanks()
	if p.rest == "" || (p.rest[0] != '"' && p.rest[0] != '\'') {
		end := strings.IndexAny(p.rest, stops)
		if end < 0 {
			end = len(p.rest)
		}
		token := strings.TrimRight(p.rest[:end], blanks)
		p.rest = p.rest[end:]
		return token, nil
	}
	mark := p.rest[0]
	var token strings.Builder
	for i := 1; i < len(p.rest); i++ {
		c := p.rest[i]
		if c == mark {
			p.rest = p.rest[i+1:]
			return token.String(), nil
		}
		if c == '\\' && i+1 < len(p.rest) && (p.rest[i+1] == mark || p.rest[i+1] == '\\') {
			i++
			if list && p.rest[i] == '\\' {
				token.WriteByte('\\')
			}
		}
		token.WriteByte(p.rest[i])
	}
	return "", errs.Invalidf("the quote at %q is never closed", excerpt(p.rest))
}

func excerpt(text string) string {
	const most = 40
	if len(text) > most {
		return strings.ToValidUTF8(text[:most], "") + "..."
	}
	return text
}

// List splits a comma-separated value, trimming items and dropping empty ones.
func List(value string) []string {
	var items []string
	for item := range strings.SplitSeq(value, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}
