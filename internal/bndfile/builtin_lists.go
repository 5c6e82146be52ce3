package bndfile

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
)

// items splits at the commas that are not in quotes.
func items(list string) (all []string) {
	var quote byte
	start := 0
	for at := 0; at <= len(list); at++ {
		switch {
		case at == len(list) || list[at] == ',' && quote == 0:
			if item := strings.TrimSpace(list[start:at]); item != "" {
				all = append(all, item)
			}
			start = at + 1
		case list[at] == quote:
			quote = 0
		case quote == 0 && (list[at] == '"' || list[at] == '\''):
			quote = list[at]
		}
	}
	return all
}

// list returns the items of the arguments from one on.
func (c *call) list(first int) (all []string) {
	for _, arg := range c.argsFrom(first) {
		all = append(all, items(arg)...)
	}
	return all
}

func (c *call) lists(name string) (string, bool) {
	var list []string
	switch name {
	case "join":
		list = c.list(1)
	case "sjoin":
		if list, separator := c.list(2), c.arg(1); c.fits(len(list) * len(separator)) {
			return strings.Join(list, separator), true
		}
	case "path":
		return strings.Join(c.list(1), string(filepath.ListSeparator)), true
	case "size":
		return strconv.Itoa(len(c.list(1))), true
	case "indexof":
		return strconv.Itoa(slices.Index(c.list(2), c.arg(1))), true
	case "list": // of properties, in a form that can be an argument
		for _, key := range c.argsFrom(1) {
			value, _ := c.exactly(key)
			list = append(list, items(strings.ReplaceAll(unescape(value), ";", `\;`))...)
		}
	case "split":
		pattern := c.pattern(1, false)
		for _, arg := range c.argsFrom(2) {
			list = append(list, slices.DeleteFunc(pattern.Split(arg, -1), func(item string) bool { return item == "" })...)
		}
	case "sort":
		list = slices.Sorted(slices.Values(c.list(1)))
	case "reverse":
		list = c.list(1)
		slices.Reverse(list)
	case "first", "last", "min", "max", "get", "sublist":
		list = c.part(name)
	case "uniq", "removeall", "retainall", "filter", "select", "filterout", "reject":
		list = c.sifted(name)
	case "replace", "replacelist":
		return c.replaceEach(name), true
	case "map", "foreach":
		list = c.mapped(name == "foreach")
	case "apply":
		return c.invoke(c.arg(1), c.list(2)...), true
	default:
		return "", false
	}
	return strings.Join(list, ","), true
}

// part picks items by their place. A negative one counts from the end.
func (c *call) part(macro string) (list []string) {
	var from, to int
	switch macro {
	case "get":
		list = c.list(2)
		from = c.place(1, len(list))
		to = from + 1
	case "sublist":
		list = c.list(3)
		from, to = c.place(1, len(list)+1), c.place(2, len(list)+1)
	default:
		if list = c.list(1); macro == "min" || macro == "max" {
			slices.Sort(list)
		}
		if to = min(1, len(list)); macro == "last" || macro == "max" {
			from, to = len(list)-to, len(list)
		}
	}
	if from, to = min(from, to), max(from, to); from < 0 || to > len(list) {
		c.fail(errs.Invalidf("${%s} reaches outside its list of %d", macro, len(list)))
		return nil
	}
	return list[from:to]
}

// place reads an argument as an index, which if negative counts back from end.
func (c *call) place(arg, end int) int {
	n := c.number(arg)
	if n < 0 {
		return end + n
	}
	return n
}

func (c *call) number(arg int) int {
	n, err := strconv.ParseInt(cmp.Or(strings.TrimSpace(c.arg(arg)), "0"), 10, 32)
	if err != nil {
		c.fail(errs.Invalidf("argument %d of ${%.60s} is not a number", arg, c.raw[0]))
	}
	return int(n)
}

func (c *call) sifted(macro string) []string {
	marked := map[string]bool{}
	switch macro {
	case "uniq":
		return slices.DeleteFunc(c.list(1), func(item string) (repeated bool) {
			repeated, marked[item] = marked[item], true
			return repeated
		})
	case "removeall", "retainall":
		for _, item := range c.list(2) {
			marked[item] = true
		}
		return slices.DeleteFunc(items(c.arg(1)), func(item string) bool { return marked[item] == (macro == "removeall") })
	}
	pattern, keep := c.pattern(2, true), macro == "filter" || macro == "select"
	return slices.DeleteFunc(items(c.arg(1)), func(item string) bool { return pattern.MatchString(item) != keep })
}

func (c *call) replaceEach(macro string) string {
	split := items
	if macro == "replace" {
		split = header.List
	}
	list, replace, separator := split(c.arg(1)), c.replacer(-1), cmp.Or(c.arg(4), ",")
	for i, size := 0, 0; i < len(list); i++ {
		list[i] = replace(list[i])
		if size += len(list[i]) + len(separator); !c.fits(size) {
			return ""
		}
	}
	return strings.Join(list, separator)
}

func (c *call) mapped(withIndex bool) []string {
	macro, list := c.arg(1), c.list(2)
	for i, size := 0, 0; i < len(list); i++ {
		if withIndex {
			list[i] += ";" + strconv.Itoa(i)
		}
		list[i] = c.invoke(macro, list[i])
		if size += len(list[i]); !c.fits(size) {
			return nil
		}
	}
	return list
}

func (c *call) invoke(macro string, args ...string) (value string) {
	if c.err == nil {
		value, c.err = c.expand("${"+macro+";"+strings.Join(args, ";")+"}", nil)
	}
	return value
}
