package xmlscan

import (
	"bytes"
	"hash/maphash"
	"html"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/caprepo/caprepo/internal/text"
)

// intern shares equal strings: an index repeats a few thousand of them a million times. It remembers one
// string for each hash value. A map of all is slower, and falls behind further as the index grows.
func (s *Scanner) intern(data []byte) string {
	const mostShared = 1 << 14
	if s.valueBytes += len(data); s.valueBytes > maxValueBytes {
		s.Exceeded("the file's values are larger than the limit of %d MiB", maxValueBytes>>20)
	}
	if s.misses >= len(s.recent) && len(s.recent) < mostShared {
		s.recent = make([]string, max(64, 4*len(s.recent)))
	}
	known := &s.recent[maphash.Bytes(s.seed, data)&uint64(len(s.recent)-1)]
	if *known != string(data) {
		*known = text.Repair(data)
		s.misses++
	}
	return *known
}

func (s *Scanner) attributeValue(raw []byte) string {
	for _, c := range raw {
		if c == '&' || c < ' ' {
			s.scratch = s.unescape(s.scratch[:0], raw, true)
			return s.intern(s.scratch)
		}
	}
	return s.intern(raw)
}

func (s *Scanner) takeText() string {
	collected := s.intern(bytes.TrimSpace(s.collected))
	s.collected = s.collected[:0]
	return collected
}

// unescape appends raw with its references replaced and its line ends normalised (XML 2.11, 3.3.3).
func (s *Scanner) unescape(out, raw []byte, inAttribute bool) []byte {
	for i := 0; i < len(raw); i++ {
		switch c := raw[i]; {
		case c == '&':
			name, _, ok := bytes.Cut(raw[i+1:min(len(raw), i+34)], []byte{';'})
			replacement := reference(name)
			if !ok || replacement == "" {
				s.Failf("&%.12s is not a known character reference; write & as &amp; (entities of a DTD are not read)", name)
				return out
			}
			out = append(out, replacement...)
			i += len(name) + 1
		case c >= ' ':
			out = append(out, c)
		case c == '\r' && i+1 < len(raw) && raw[i+1] == '\n':
		case inAttribute:
			out = append(out, ' ')
		case c == '\r':
			out = append(out, '\n')
		default:
			out = append(out, c)
		}
	}
	return out
}

func reference(name []byte) string {
	switch string(name) {
	case "amp":
		return "&"
	case "gt":
		return ">"
	case "lt":
		return "<"
	}
	if digits, numeric := strings.CutPrefix(string(name), "#"); numeric {
		base := 10
		if hex, ok := strings.CutPrefix(digits, "x"); ok {
			digits, base = hex, 16
		}
		if code, err := strconv.ParseInt(digits, base, 32); err == nil && code > 0 && utf8.ValidRune(rune(code)) {
			return string(rune(code))
		}
		return ""
	}
	// HTML's names are no part of XML, but Maven takes them and published POMs use them.
	if replaced := html.UnescapeString("&" + string(name) + ";"); !strings.HasSuffix(replaced, ";") {
		return replaced
	}
	return ""
}

// Escape makes text safe inside an element or a quoted attribute. Characters that XML cannot hold
// become U+FFFD.
func Escape(value string) string {
	plain := func(r rune) bool { return r >= ' ' && r < 0xFFFD && r != '&' && r != '<' && r != '>' && r != '"' }
	if !strings.ContainsFunc(value, func(r rune) bool { return !plain(r) }) {
		return value
	}
	var out strings.Builder
	for _, r := range value {
		switch {
		case plain(r) || r > 0xFFFF:
			out.WriteRune(r)
		case r == '"':
			out.WriteString("&quot;")
		case r == '&' || r == '<' || r == '>':
			out.WriteString(html.EscapeString(string(r)))
		case r == '\t' || r == '\n' || r == '\r':
			out.WriteString("&#" + strconv.Itoa(int(r)) + ";")
		default:
			out.WriteRune(utf8.RuneError)
		}
	}
	return out.String()
}
