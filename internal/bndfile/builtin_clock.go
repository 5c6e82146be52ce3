package bndfile

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/caprepo/caprepo/internal/errs"
)

func (c *call) clock(name string) (string, bool) {
	now := time.Now()
	if seconds, err := strconv.ParseInt(os.Getenv("SOURCE_DATE_EPOCH"), 10, 64); err == nil {
		now = time.Unix(seconds, 0)
	}
	switch name {
	case "currenttime":
		return strconv.FormatInt(now.UnixMilli(), 10), true
	case "tstamp":
		if millis, err := strconv.ParseInt(c.arg(3), 10, 64); err == nil {
			now = time.UnixMilli(millis)
		}
		zone, err := time.LoadLocation(c.arg(2))
		if err != nil {
			zone = time.UTC // as Java takes a zone that it does not know
		}
		stamp, err := formatTime(now.In(zone), cmp.Or(c.arg(1), "yyyyMMddHHmm"))
		c.fail(err)
		return stamp, true
	}
	return "", false
}

// formatTime follows the numeric fields of Java's SimpleDateFormat.
func formatTime(t time.Time, pattern string) (string, error) {
	fields := map[byte]int{
		'y': t.Year(), 'Y': t.Year(), 'M': int(t.Month()), 'd': t.Day(), 'D': t.YearDay(),
		'H': t.Hour(), 'h': (t.Hour()+11)%12 + 1, 'm': t.Minute(), 's': t.Second(), 'S': t.Nanosecond() / 1e6,
	}
	var out strings.Builder
	for quoted := false; pattern != ""; {
		symbol := pattern[0]
		width := len(pattern) - len(strings.TrimLeft(pattern, pattern[:1]))
		value, numeric := fields[symbol]
		switch lower := symbol | 0x20; {
		case symbol == '\'':
			out.WriteString(strings.Repeat("'", width/2))
			quoted = quoted != (width%2 == 1)
		case quoted || lower < 'a' || lower > 'z':
			out.WriteByte(symbol)
			width = 1
		case !numeric || symbol == 'M' && width > 2:
			return "", errs.Newf(errs.ErrUnsupported, "${tstamp} takes numeric fields only, not %s", pattern[:width])
		case lower == 'y' && width == 2:
			fmt.Fprintf(&out, "%02d", value%100)
		default:
			fmt.Fprintf(&out, "%0*d", width, value)
		}
		pattern = pattern[width:]
	}
	return out.String(), nil
}
