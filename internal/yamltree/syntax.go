package yamltree

import (
	"regexp"
	"sort"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/caprepo/caprepo/internal/errs"
)

var libraryPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)

// SyntaxError restates the error with which the library failed to parse content.
func SyntaxError(err error, content, file string) error {
	if strings.Contains(err.Error(), "exceeded max depth") {
		return errs.Newf(errs.ErrLimit, "%s is nested deeper than the limit of %d levels", file, maxDepth)
	}
	problem := libraryPrefix.ReplaceAllString(err.Error(), "")
	return errs.Invalidf("%s:%d: this is not valid YAML: %s%s", file, faultyLine(content, err), problem, advice(problem))
}

// faultyLine returns the first line at which the text fails in this way. The library's own line is that
// of the block around the fault, and is one too low for half of its errors.
func faultyLine(content string, cause error) int {
	var ends []int
	end := 0
	for line := range strings.Lines(content) {
		end += len(line)
		ends = append(ends, end)
	}
	return 1 + sort.Search(len(ends)-1, func(i int) bool {
		for decoder := yaml.NewDecoder(strings.NewReader(content[:ends[i]])); ; {
			if err := decoder.Decode(new(yaml.Node)); err != nil {
				return err.Error() == cause.Error()
			}
		}
	})
}

func advice(problem string) string {
	switch {
	case strings.HasSuffix(problem, "alphabetic or numeric character"):
		return "; put quotes around a value that starts with * or &"
	case strings.HasSuffix(problem, "cannot start any token"):
		return "; indent with spaces, not tabs, and put quotes around a value that starts with @, % or `"
	case strings.Contains(problem, "unknown anchor"):
		return "; put quotes around a value that starts with *"
	case strings.HasSuffix(problem, "expected key") || strings.HasSuffix(problem, "expected '-' indicator"):
		return "; check this line's indentation and quotes"
	case strings.HasPrefix(problem, "mapping values are not allowed"):
		return "; check the indentation and the colon of the line before, and put quotes around a value that holds \": \""
	case strings.HasSuffix(problem, "unexpected end of stream"):
		return "; close the quote"
	}
	return ""
}
