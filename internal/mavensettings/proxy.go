package mavensettings

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
)

// withProxies puts the active proxies before the ones that access has, which still serve other protocols.
func (s *Settings) withProxies(access api.Access) api.Access {
	active := slices.DeleteFunc(slices.Clone(s.proxies), func(e element) bool {
		value, _ := s.value(e, "active")
		return says(false, value) || !onNetwork(e.Value("mask"))
	})
	if len(active) == 0 {
		return access
	}
	otherwise := access.Proxy
	if otherwise == nil {
		otherwise = fetch.ProxyFromEnvironment
	}
	access.Proxy = func(target *url.URL) (*url.URL, error) {
		protocols, exempt := []string{target.Scheme}, false
		if target.Scheme == "https" && !s.options.Bnd {
			protocols = append(protocols, "http")
		}
		for _, wanted := range protocols {
			for _, e := range active {
				protocol := strings.ToLower(cmp.Or(e.Value("protocol"), "http"))
				switch {
				case protocol != wanted && protocol != "direct" && !strings.HasPrefix(protocol, "socks"):
				case s.exempts(e, target.Hostname()):
					exempt = true
				default:
					return s.proxyURL(e, protocol)
				}
			}
		}
		if exempt {
			return nil, nil
		}
		return otherwise(target)
	}
	return access
}

func (s *Settings) exempts(e element, host string) bool {
	list, _ := s.value(e, "nonProxyHosts") // an unset variable exempts nothing
	patterns := strings.FieldsFunc(list, func(r rune) bool { return r == '|' || r == ',' })
	return slices.ContainsFunc(patterns, func(pattern string) bool { return matches(pattern, host) })
}

func (s *Settings) proxyURL(e element, protocol string) (*url.URL, error) {
	if protocol == "direct" {
		return nil, nil
	}
	host, hostErr := s.value(e, "host")
	port, portErr := s.value(e, "port")
	username, password, err := s.credentials(e)
	if err = errors.Join(hostErr, portErr, err); err != nil {
		return nil, err
	}
	if host == "" || strings.ContainsAny(host, "/@") || strings.Trim(port, "0123456789") != "" {
		return nil, e.blame(errs.Invalidf("a proxy needs a bare host name in <host>, and a number in <port>"))
	}
	// The protocol says which requests the proxy is for; it is spoken to in plain HTTP either way.
	proxy := &url.URL{Scheme: "http", Host: net.JoinHostPort(strings.Trim(host, "[]"), cmp.Or(port, "8080"))}
	if strings.HasPrefix(protocol, "socks") {
		proxy.Scheme = "socks5"
	}
	if username != "" {
		proxy.User = url.UserPassword(username, password)
	}
	return proxy, nil
}

// onNetwork reads bnd's mask, a list of interface-pattern[:address[/bits]], of which one must fit an
// interface that is up.
func onNetwork(mask string) bool {
	if mask == "" {
		return true
	}
	interfaces, _ := net.Interfaces()
	for entry := range strings.SplitSeq(mask, ",") {
		pattern, block, _ := strings.Cut(strings.TrimSpace(entry), ":")
		for _, each := range interfaces {
			if each.Flags&net.FlagUp == 0 || !matches(pattern, each.Name) {
				continue
			}
			addresses, _ := each.Addrs()
			if block == "" || slices.ContainsFunc(addresses, func(a net.Addr) bool { return inBlock(a, block) }) {
				return true
			}
		}
	}
	return false
}

func inBlock(address net.Addr, block string) bool {
	own, err := netip.ParsePrefix(address.String())
	if prefix, notBlock := netip.ParsePrefix(block); notBlock == nil {
		return err == nil && prefix.Contains(own.Addr())
	}
	return err == nil && own.Addr().String() == block
}
