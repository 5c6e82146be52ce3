package capability

import (
	"iter"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/version"
)

// Type is an attribute's type. It decides how a filter compares the value.
type Type uint8

// The attribute types of Core 3.3.4.
const (
	String Type = iota
	Version
	Long
	Double
	StringList
	VersionList
	LongList
	DoubleList
)

// String returns the name used in manifests and indexes, such as "List<Version>".
func (t Type) String() string {
	return [...]string{
		"String", "Version", "Long", "Double", "List<String>", "List<Version>", "List<Long>", "List<Double>",
	}[t%(DoubleList+1)]
}

// MarshalText returns the type's name.
func (t Type) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads a type's name.
func (t *Type) UnmarshalText(text []byte) (err error) {
	*t, err = parseType(string(text))
	return err
}

func (t Type) element() Type { return t % StringList }

func parseType(name string) (Type, error) {
	switch name {
	case "":
		return String, nil
	case "Version":
		return Version, nil // the usual one, spared the search below
	case "List":
		return StringList, nil
	}
	for t := range DoubleList + 1 {
		if t.String() == name {
			return t, nil
		}
	}
	return String, errs.Invalidf("%q is not an attribute type; use String, Version, Long, Double or List<...> of one", name)
}

// Attribute is a typed value, kept as text. In a list, commas separate the elements and a backslash
// escapes the next character.
type Attribute struct {
	Name  string `json:"name"`
	Type  Type   `json:"type"`
	Value string `json:"value"`
}

// ParseAttribute checks a value against a type's name; the empty name means String.
func ParseAttribute(name, typeName, value string) (Attribute, error) {
	typ, err := parseType(typeName)
	if err != nil {
		return Attribute{}, err
	}
	attribute := Attribute{name, typ, value}
	if typ.element() == String {
		return attribute, nil
	}
	attribute.Value = strings.TrimSpace(value)
	if typ == Version && attribute.Value == "" {
		attribute.Value = "0.0.0" // as Version.parseVersion has it
	}
	for text := range attribute.Elements() {
		switch typ.element() {
		case Version:
			_, err = version.OSGi.Parse(text)
		case Long:
			_, err = strconv.ParseInt(text, 10, 64)
		default:
			_, err = strconv.ParseFloat(text, 64)
		}
		if err != nil {
			return Attribute{}, errs.Invalidf("the attribute %s has the value %q, which is not a %s", name, value, typ)
		}
	}
	return attribute, nil
}

// Strings makes a List<String> attribute.
func Strings(name string, elements ...string) Attribute {
	escaped := make([]string, len(elements))
	for i, element := range elements {
		escaped[i] = strings.ReplaceAll(strings.ReplaceAll(element, `\`, `\\`), ",", `\,`)
	}
	return Attribute{name, StringList, strings.Join(escaped, ",")}
}

// Elements yields a list's elements, or the one value of any other attribute. Blanks around an element
// count only in a list of strings (Core 3.3.4).
func (a Attribute) Elements() iter.Seq[string] {
	return func(yield func(string) bool) {
		if a.Type < StringList {
			yield(a.Value)
			return
		}
		for rest := a.Value; rest != ""; {
			var element string
			if element, rest = cutElement(rest); a.Type != StringList {
				element = strings.TrimSpace(element)
			}
			if !yield(element) {
				return
			}
		}
	}
}

func cutElement(list string) (element, rest string) {
	if element, rest, _ = strings.Cut(list, ","); !strings.Contains(element, `\`) {
		return element, rest
	}
	var unescaped []byte
	i := 0
	for ; i < len(list) && list[i] != ','; i++ {
		if list[i] == '\\' && i+1 < len(list) {
			i++
		}
		unescaped = append(unescaped, list[i])
	}
	return string(unescaped), list[min(i+1, len(list)):]
}

// Attributes is a short list of attributes with distinct names.
type Attributes []Attribute

// Lookup returns the attribute of that name. Names are case-sensitive.
func (a Attributes) Lookup(name string) (Attribute, bool) {
	for i := range a {
		if a[i].Name == name {
			return a[i], true
		}
	}
	return Attribute{}, false
}

// Get returns an attribute's text, or "".
func (a Attributes) Get(name string) string {
	attribute, _ := a.Lookup(name)
	return attribute.Value
}
