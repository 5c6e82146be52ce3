package bndfile

import (
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/version"
)

func (c *call) versions(name string) (string, bool) {
	switch name {
	case "vcompare":
		return strconv.Itoa(c.version(c.arg(1)).Compare(c.version(c.arg(2)))), true
	case "version", "versionmask", "range":
	default:
		return "", false
	}
	mask, text := strings.TrimSpace(c.arg(1)), c.arg(2)
	if text == "" || Unexpanded(text) != "" {
		return "", false // such as ${@}, which only a build knows
	}
	v := c.version(text)
	if name != "range" {
		return masked(v, mask), true
	}
	low, high, ok := strings.Cut(strings.Trim(mask, "[]()"), ",")
	if !ok || len(mask) != len(low)+len(high)+3 {
		c.fail(errs.Invalidf("${range} needs a mask such as [==,+), not %q", mask))
		return "", true
	}
	return mask[:1] + masked(v, low) + "," + masked(v, high) + mask[len(mask)-1:], true
}

// version reads Maven's spellings too.
func (c *call) version(text string) version.Version {
	v, err := version.OSGi.Parse(strings.TrimSpace(text))
	if err != nil {
		v, err = version.Maven.Parse(text)
	}
	c.fail(err)
	return v.As(version.OSGi)
}

// masked rewrites a version part by part: = keeps, + and - step, ~ drops. For the qualifier, S and s give
// Maven's -SNAPSHOT to a snapshot, and s drops any other.
func masked(v version.Version, mask string) string {
	major, minor, micro := v.Numbers()
	var parts []string
	for i, symbol := range []byte(mask) {
		switch step := strings.IndexByte("-=+", symbol) - 1; {
		case symbol == '~':
		case i < 3 && step >= -1:
			parts = append(parts, strconv.Itoa([]int{major, minor, micro}[i]+step))
		case i < 3:
			parts = append(parts, string(symbol))
		case (symbol == 'S' || symbol == 's') && strings.HasSuffix(v.Qualifier(), "SNAPSHOT"):
			return strings.Join(parts, ".") + "-SNAPSHOT"
		case v.Qualifier() != "" && symbol != 's':
			parts = append(parts, v.Qualifier())
		}
	}
	return strings.Join(parts, ".")
}
