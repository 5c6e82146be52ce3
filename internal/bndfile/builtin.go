package bndfile

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/text"
)

func (c *call) builtin(name string) (string, bool) {
	for _, group := range []func(string) (string, bool){c.control, c.files, c.lists, c.strings, c.versions, c.clock} {
		if value, known := group(name); known {
			return c.rooted(value), true
		}
	}
	return "", false
}

// lackedMacros is those of bnd's macros that caprepo does not have. Left in the text like an undefined
// property, one would count as true in a condition.
const lackedMacros = `average base64 basenameext bndversion bsn bytes classes decorated digest exports findfile
	findname findpath findproviders fmodified format frange glob ide imports isnumber lastindexof long2date ncompare
	nmax nmin now nsort p-allsourcepath p-bootclasspath p-buildpath p-dependson p-output p-sourcepath p-testpath packages
	projectswhere rand random repo repodigests repos sum template toclassname toclasspath unescape version_cleanup vmax vmin`

// refused fails for a macro that bnd has and caprepo does not expand.
func (c *call) refused(name string) (string, bool) {
	switch {
	case slices.Contains([]string{"system", "system-allow-fail", "system_allow_fail", "js"}, name):
		c.refuse(name, "${"+name+"}, and caprepo never runs commands; write the result into the file, or pass it through ${env;NAME}")
	case slices.Contains(strings.Fields(lackedMacros), name):
		c.refuse(name, "${"+name+"}, which caprepo cannot expand here; write the result into the file")
	}
	return "", false
}

func (c *call) refuse(name, reason string) {
	c.lastRefused = name
	c.fail(errs.Newf(errs.ErrUnsupported, "the value depends on %s", reason))
}

func (c *call) control(name string) (string, bool) {
	switch name {
	case "if":
		if !c.holds(strings.TrimSpace(c.arg(1))) {
			return c.branch(3), true
		} else if len(c.raw) == 2 {
			return "true", true
		}
		return c.branch(2), true
	case "def":
		if value, defined := c.named(c.arg(1)); defined {
			return value, true
		}
		return c.branch(2), true
	case "env", "global", "user":
		lookUp := globalSetting
		if name == "env" {
			lookUp = os.LookupEnv
		}
		if value, set := lookUp(c.arg(1)); set {
			return value, true
		}
		return c.branch(2), true
	case "error":
		c.fail(errs.Invalidf("%s", strings.Join(c.argsFrom(1), " ")))
	case "warning":
		c.warn("%s: %s", c.where, strings.Join(c.argsFrom(1), " "))
	case "driver", "gestalt": // caprepo is none of bnd's drivers
	case "literal":
		return "${" + c.arg(1) + "}", true
	case "native_capability":
		value, err := NativeCapability(c.argsFrom(1))
		c.fail(err)
		return value, true
	default:
		return "", false
	}
	return "", true
}

var comparedKey = regexp.MustCompile(`\(\s*([^()&|!=<>~\s]+)\s*[<>~]?=`)

// holds reads a condition. One in parentheses is a filter on the properties, in which key[] is a list.
func (c *call) holds(condition string) bool {
	if !strings.HasPrefix(condition, "(") || !strings.HasSuffix(condition, ")") {
		return condition != "" && !strings.EqualFold(condition, "false") && condition != "0" && condition != "0.0"
	}
	filter, err := capability.ParseFilter(condition)
	c.fail(err)
	var attributes capability.Attributes
	for _, match := range comparedKey.FindAllStringSubmatch(condition, -1) {
		key, isList := strings.CutSuffix(match[1], "[]")
		if value, defined := c.exactly(key); defined && isList {
			attributes = append(attributes, capability.Strings(match[1], header.List(value)...))
		} else if defined {
			attributes = append(attributes, capability.Attribute{Name: key, Value: value})
		}
	}
	return filter.Matches(attributes)
}

// globalSetting reads what "bnd settings" stored.
func globalSetting(key string) (string, bool) {
	home, _ := os.UserHomeDir()
	var settings struct {
		Map map[string]string `json:"map"`
	}
	if content, err := text.ReadFile(filepath.Join(home, ".bnd", "settings.json")); err != nil || json.Unmarshal([]byte(content), &settings) != nil {
		return "", false
	}
	value, ok := settings.Map[key]
	return value, ok
}
