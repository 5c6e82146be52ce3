// Package jdk knows the types of Java 8 to 25 that a class can inherit from, with no JDK at hand.
//
// The facts are in types.zip, which has one text entry for each package. A type is a line "=Name",
// then a line for each form that its declaration has had, and one for each form of each member.
// Those lines start with the first and last release in which they hold, and have tab-separated fields:
//
//	first last flags "" superclass signature interfaces permits
//	first last flags name descriptor signature throws constant
package jdk

//go:generate go run ./gen -o types.zip $JAVA_HOME/lib/ct.sym

import (
	_ "embed" // for types.zip
	"strconv"
	"strings"
	"sync"

	"github.com/caprepo/caprepo/internal/classfile"
	"github.com/caprepo/caprepo/internal/jar"
)

//go:embed types.zip
var archive string

// Types unpacks a package when it is first asked for. The zero value is ready, and safe for concurrent use.
type Types struct {
	mu       sync.Mutex
	archive  *jar.Jar
	reader   jar.Reader
	packages map[string]string
	classes  map[edition]*classfile.Class
}

type edition struct {
	name    string
	release int
}

// Class returns a type as it is in a release, or else in the nearest one that has it; nil if none does.
// Only public and protected members are there, without annotations.
func (t *Types) Class(name string, release int) (*classfile.Class, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if c := t.classes[edition{name, release}]; c != nil {
		return c, nil
	}
	pkg := classfile.Package(name)
	content, err := t.unpack(pkg)
	_, record, found := strings.Cut(content, "="+strings.TrimPrefix(name, pkg+"/")+"\n")
	if !found {
		return nil, err
	}
	record, _, _ = strings.Cut(record, "\n=")
	c := parseRecord(name, record, release)
	t.classes[edition{name, release}] = c
	return c, nil
}

func parseRecord(name, record string, release int) *classfile.Class {
	lines := make([]line, 0, strings.Count(record, "\n")+1)
	for text := range strings.Lines(record) {
		lines = append(lines, parseLine(text))
	}
	// The forms of the declaration come first, oldest first.
	declaration := lines[0]
	for len(lines) > 0 && lines[0].name == "" {
		if lines[0].first <= release {
			declaration = lines[0]
		}
		lines = lines[1:]
	}
	release = min(max(release, declaration.first), declaration.last)
	c := &classfile.Class{
		Name: name, Release: release, Flags: declaration.flags, Super: declaration.typ, Signature: declaration.signature,
		Interfaces: strings.Fields(declaration.list), Permits: strings.Fields(declaration.extra),
		Members: make([]classfile.Member, 0, len(lines)),
	}
	for _, l := range lines {
		if l.first <= release && release <= l.last {
			c.Members = append(c.Members, classfile.Member{
				Flags: l.flags, Name: l.name, Descriptor: l.typ, Signature: l.signature, Throws: strings.Fields(l.list), Value: l.extra,
			})
		}
	}
	return c
}

type line struct {
	first, last                       int
	flags                             classfile.Flags
	name, typ, signature, list, extra string
}

func parseLine(text string) line {
	text = strings.TrimSuffix(text, "\n")
	next := func() (field string) {
		field, text, _ = strings.Cut(text, "\t")
		return field
	}
	number := func() int {
		n, _ := strconv.Atoi(next()) // the generator wrote it
		return n
	}
	return line{number(), number(), classfile.Flags(number()), next(), next(), next(), next(), next()}
}

func (t *Types) unpack(pkg string) (content string, err error) {
	if content, done := t.packages[pkg]; done {
		return content, nil
	}
	if t.archive == nil {
		if t.archive, err = jar.New(strings.NewReader(archive), int64(len(archive)), "the JDK's types"); err != nil {
			return "", err
		}
		t.packages, t.classes = map[string]string{}, map[edition]*classfile.Class{}
	}
	if entry := t.archive.Entry(pkg); entry != nil && entry.Name == pkg {
		data, err := t.reader.Read(t.archive, entry)
		if err != nil {
			return "", err
		}
		content = string(data)
	}
	t.packages[pkg] = content
	return content, nil
}
