package yamltree

import (
	"regexp"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/text"
)

// Limits on a document. All but its size are counted with the aliases expanded.
const (
	maxSize     = 4 << 20
	maxNodes    = 500_000
	maxDepth    = 64
	maxTextSize = 64 << 20
)

// slips are what copying and saving do to a file. The library misreads them, or names neither line nor cause.
var slips = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile(`[\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f]`), "there is a control character; save the file as UTF-8 text"},
	{regexp.MustCompile(`(?m)^[ -]*([\w.-]+:)?\x{a0}`), "there is a no-break space, as in text copied from a web page; type a plain space"},
	{regexp.MustCompile("(?m)^```"), "there is a Markdown code fence; remove the lines that start with ```"},
}

// CheckText refuses text before it is parsed, which can take a hundred times its size in memory.
func CheckText(content, file string) error {
	if len(content) > maxSize {
		return errs.Newf(errs.ErrLimit, "%s is larger than the limit of %d MiB for YAML", file, maxSize>>20)
	}
	if text.IsWebPage([]byte(content)) {
		return errs.Invalidf("%s is a web page, probably a login page that came instead of the file", file)
	}
	for _, slip := range slips {
		if at := slip.pattern.FindStringIndex(content); at != nil {
			return errs.Invalidf("%s:%d: %s", file, 1+strings.Count(content[:at[0]], "\n"), slip.advice)
		}
	}
	return nil
}

// CheckExpansion refuses a document whose aliases are not safe to expand.
func CheckExpansion(root *yaml.Node, file string) error {
	var nodes, textSize int
	var visit func(node *yaml.Node, depth int) error
	visit = func(node *yaml.Node, depth int) error {
		if nodes, textSize = nodes+1, textSize+len(node.Value); nodes > maxNodes || depth > maxDepth || textSize > maxTextSize {
			return errs.Newf(errs.ErrLimit, "%s:%d: with its aliases expanded, the file passes the limit of %d values, %d levels or %d MiB",
				file, node.Line, maxNodes, maxDepth, maxTextSize>>20)
		}
		if node.Kind == yaml.AliasNode {
			return visit(node.Alias, depth+1)
		}
		for _, child := range node.Content {
			if err := visit(child, depth+1); err != nil {
				return err
			}
		}
		return nil
	}
	return visit(root, 0)
}
