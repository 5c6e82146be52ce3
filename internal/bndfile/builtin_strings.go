package bndfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
)

func (c *call) strings(name string) (string, bool) {
	switch name {
	case "toupper":
		return strings.ToUpper(c.arg(1)), true
	case "tolower":
		return strings.ToLower(c.arg(1)), true
	case "trim":
		return strings.TrimSpace(c.arg(1)), true
	case "length":
		return strconv.Itoa(len([]rune(c.arg(1)))), true
	case "substring":
		return c.substring(), true
	case "stem":
		stem, _, _ := strings.Cut(c.arg(1), ".")
		return stem, true
	case "extension":
		parts := strings.Split(c.arg(1), ".")
		return strings.Join(parts[max(1, len(parts)-1):], ""), true
	case "subst", "replacestring":
		count := -1
		if len(c.raw) > 4 {
			count = c.number(4)
		}
		return c.replacer(count)(c.arg(1)), true
	case "find":
		return strconv.Itoa(strings.Index(c.arg(1), c.arg(2))), true
	case "findlast":
		return strconv.Itoa(strings.LastIndex(c.arg(2), c.arg(1))), true
	case "compare":
		return strconv.Itoa(strings.Compare(c.arg(1), c.arg(2))), true
	case "is":
		return strconv.FormatBool(len(slices.Compact(c.argsFrom(1))) == 1), true
	case "isempty":
		return strconv.FormatBool(strings.TrimSpace(strings.Join(c.argsFrom(1), "")) == ""), true
	case "matches":
		return strconv.FormatBool(c.pattern(2, true).MatchString(c.arg(1))), true
	case "startswith", "endswith":
		has := map[string]func(string, string) bool{"startswith": strings.HasPrefix, "endswith": strings.HasSuffix}[name]
		if value := c.arg(1); has(value, c.arg(2)) {
			return value, true
		}
		return "", true
	}
	return "", false
}

func (c *call) substring() string {
	runes := []rune(c.arg(1))
	from, to := c.place(2, len(runes)), len(runes)
	if len(c.raw) > 3 {
		to = c.place(3, len(runes))
	}
	if from, to = min(from, to), max(from, to); from < 0 || to > len(runes) {
		c.fail(errs.Invalidf("${substring} reaches outside its text of %d characters", len(runes)))
		return ""
	}
	return string(runes[from:to])
}

// pattern reads an argument as a regular expression.
func (c *call) pattern(arg int, whole bool) *regexp.Regexp {
	expr := c.arg(arg)
	if whole {
		expr = "^(?:" + expr + ")$"
	}
	compiled, err := regexp.Compile(expr)
	if err != nil {
		c.fail(errs.Invalidf("%w", err))
		return regexp.MustCompile("^$")
	}
	return compiled
}

var javaReplacement = regexp.MustCompile(`(?s)\\.|\$\d`)

// replacer replaces the first count matches of the second argument, or all if that is negative, by the third.
func (c *call) replacer(count int) func(string) string {
	pattern := c.pattern(2, false)
	replacement := javaReplacement.ReplaceAllStringFunc(c.arg(3), func(part string) string {
		if part[0] == '$' {
			return "${" + part[1:] + "}"
		}
		return strings.ReplaceAll(part[1:], "$", "$$")
	})
	return func(text string) string {
		if count < 0 || count > maxMacroCalls {
			count = maxMacroCalls + 1
		}
		var out []byte
		end := 0
		for _, match := range pattern.FindAllStringSubmatchIndex(text, count) {
			if c.calls++; !c.fits(len(out) + strings.Count(replacement, "$")*(match[1]-match[0])) {
				return ""
			}
			out, end = pattern.ExpandString(append(out, text[end:match[0]]...), replacement, text, match), match[1]
		}
		return string(out) + text[end:]
	}
}
