package templates

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
)

func stringTemplateParser(left, right string) (func(text, file string) (pattern, error), error) {
	if utf8.RuneCountInString(left) != 1 || utf8.RuneCountInString(right) != 1 {
		return nil, errs.Invalidf("%s: a StringTemplate delimiter is one character", settingsFile)
	}
	room := maxPieces
	return func(text, file string) (pattern, error) {
		p := &stParser{text: text, file: file, left: left, right: right}
		tokens, err := p.scan(room)
		if err != nil {
			return nil, err
		}
		room -= len(tokens)
		p.tokens = dropCommentLines(tokens)
		nodes, end, err := p.sequence(0)
		if err == nil && end != nil {
			err = p.fail(api.ErrInvalid, end.at, "there is no if for this "+end.keyword)
		}
		return nodes, err
	}, nil
}

// stToken is text, a line break, the indent of a line, an attribute, a comment or a part of a condition.
type stToken struct {
	keyword string // text, newline, indent, attribute, comment, if, elseif, else or endif
	value   string
	negated bool
	at      int
}

type stParser struct {
	text, file, left, right string
	tokens                  []stToken
}

func (p *stParser) fail(kind error, at int, message string) error {
	return errs.Newf(kind, "%s:%d: %s", p.file, 1+strings.Count(p.text[:at], "\n"), message)
}

func (p *stParser) scan(room int) (tokens []stToken, err error) {
	for at := 0; at < len(p.text); {
		if len(tokens) >= room {
			return nil, tooManyPieces(p.file)
		}
		rest := p.text[at:]
		token, length := stToken{keyword: "text", at: at}, 0
		switch blanks := len(rest) - len(strings.TrimLeft(rest, " \t")); {
		case blanks > 0 && blanks < len(rest) && (at == 0 || p.text[at-1] == '\n'):
			token.keyword, token.value, length = "indent", rest[:blanks], blanks
		case rest[0] == '\n' || strings.HasPrefix(rest, "\r\n"):
			length = strings.IndexByte(rest, '\n') + 1
			token.keyword, token.value = "newline", rest[:length]
		case strings.HasPrefix(rest, `\`+p.left):
			token.value, length = p.left, 1+len(p.left)
		case strings.HasPrefix(rest, `\\`) || strings.HasPrefix(rest, `\}`):
			token.value, length = rest[1:2], 2
		case strings.HasPrefix(rest, p.left):
			if token, length, err = p.tag(at); err != nil {
				return nil, err
			}
		default:
			if length = 1 + strings.IndexAny(rest[1:], "\\\r\n"+p.left); length == 0 {
				length = len(rest)
			}
			token.value = rest[:length]
		}
		tokens, at = append(tokens, token), at+length
	}
	return tokens, nil
}

var (
	stAttribute = regexp.MustCompile(`^[A-Za-z_][\w/]*$`)
	stCondition = regexp.MustCompile(`^(if|elseif)\s*\(\s*(!?)\s*([A-Za-z_][\w/]*)\s*\)$`)
	stEscape    = regexp.MustCompile(`^\\([nt ]|u[0-9A-Fa-f]{4})$`)
)

func (p *stParser) tag(at int) (token stToken, length int, err error) {
	rest, closer := p.text[at+len(p.left):], p.right
	if strings.HasPrefix(rest, "!") {
		closer = "!" + closer
	}
	inside, _, closed := strings.Cut(rest, closer)
	length, token.at = len(p.left)+len(inside)+len(closer), at
	switch expression := strings.TrimSpace(inside); {
	case !closed:
		err = p.fail(api.ErrInvalid, at, "this "+p.left+" is never closed; write \\"+p.left+" for the character itself")
	case closer != p.right:
		token.keyword = "comment"
	case expression == "else" || expression == "endif":
		token.keyword = expression
	case stAttribute.MatchString(expression):
		token.keyword, token.value = "attribute", expression
	case stCondition.MatchString(expression):
		match := stCondition.FindStringSubmatch(expression)
		token.keyword, token.negated, token.value = match[1], match[2] != "", match[3]
	case stEscape.MatchString(inside):
		token.keyword, token.value = "text", " "
		if unescaped, err := strconv.Unquote(`"` + inside + `"`); err == nil {
			token.value = unescaped
		}
	default:
		shown, _, _ := strings.Cut(inside, "\n")
		err = p.fail(api.ErrUnsupported, at, p.left+strings.ToValidUTF8(shown[:min(len(shown), 60)], "")+p.right+
			" is beyond the StringTemplate that caprepo reads: attributes, comments, and if on one attribute; write \\"+p.left+" for the character itself")
	}
	return token, length, err
}

// dropCommentLines removes each comment that has a line to itself, with that line.
func dropCommentLines(tokens []stToken) (kept []stToken) {
	for i := 0; i < len(tokens); i++ {
		comment := i
		if tokens[i].keyword == "indent" {
			comment++
		}
		if (i == 0 || tokens[i-1].keyword == "newline") && comment+1 < len(tokens) &&
			tokens[comment].keyword == "comment" && tokens[comment+1].keyword == "newline" {
			i = comment + 1
		} else {
			kept = append(kept, tokens[i])
		}
	}
	return kept
}

func (p *stParser) next(keyword string) bool {
	return len(p.tokens) > 0 && p.tokens[0].keyword == keyword
}

// sequence reads up to the end of the text, or to the elseif, else or endif that it returns.
func (p *stParser) sequence(depth int) (nodes stSequence, end *stToken, err error) {
	for len(p.tokens) > 0 {
		var node stNode
		if p.next("indent") && len(p.tokens) > 1 {
			node.indent, p.tokens = p.tokens[0].value, p.tokens[1:]
		}
		node.stToken, p.tokens = p.tokens[0], p.tokens[1:]
		switch node.keyword {
		case "elseif", "else", "endif":
			return nodes, &node.stToken, nil
		case "if":
			if p.next("newline") {
				node.indent = "" // the lines of a block have their own
			}
			if node.branches, err = p.branches(node.stToken, depth+1); err != nil {
				return nil, nil, err
			}
		}
		nodes = append(nodes, node)
	}
	return nodes, nil, nil
}

func (p *stParser) branches(start stToken, depth int) (branches []stBranch, err error) {
	if depth > maxConditionDepth {
		return nil, p.fail(api.ErrLimit, start.at, "conditions are nested more than "+strconv.Itoa(maxConditionDepth)+" deep")
	}
	for condition := start; condition.keyword != "endif"; {
		body, end, err := p.sequence(depth)
		if err != nil {
			return nil, err
		} else if end == nil || condition.keyword == "else" && end.keyword != "endif" {
			return nil, p.fail(api.ErrInvalid, start.at, "this if lacks its endif")
		}
		branches, condition = append(branches, stBranch{condition, body}), *end
	}
	// The line break after a condition of several lines belongs to it.
	if p.next("newline") && strings.Contains(p.text[start.at:p.tokens[0].at], "\n") {
		p.tokens = p.tokens[1:]
	}
	return branches, nil
}
