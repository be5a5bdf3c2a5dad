package ros1

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func parse(args string, env map[string]string) (Config, error) {
	return ParseConfig("node", strings.Fields(args), func(key string) string { return env[key] })
}

func TestNamesResolve(t *testing.T) {
	c, err := parse("__ns:=left/arm __name:=mpc in:=/joint_states ~plan:=preview a:=b b:=c _config:=x:=y", nil)
	check(t, err)
	for name, want := range map[string]string{
		"goal": "/left/arm/goal", "/tf": "/tf", "~stop": "/left/arm/mpc/stop", "~/x//y/": "/left/arm/mpc/x/y",
		"in": "/joint_states", "/left/arm/in": "/joint_states", "~plan": "/left/arm/preview",
		"in/deeper": "/left/arm/in/deeper", // only exact matches are remapped
		"a":         "/left/arm/b",         // and only once
	} {
		if got, err := c.Resolve(name); err != nil || got != want {
			t.Errorf("%s resolves to %s, want %s; error %v", name, got, want, err)
		}
	}
	if text, ok := c.Params[c.Name+"/config"]; !ok || text != "x:=y" {
		t.Errorf("~config is %q, %v", text, ok)
	}
}

func TestArgumentsBeatTheEnvironment(t *testing.T) {
	env := map[string]string{
		"ROS_NAMESPACE": "env", "ROS_MASTER_URI": "http://env.invalid:1", "ROS_HOSTNAME": "env.invalid", "ROS_IP": "127.0.0.2",
	}
	for args, want := range map[string][3]string{
		"":                            {"/env/node", "http://env.invalid:1", "env.invalid"},
		"__ns:=/ __ip:=::1":           {"/node", "http://env.invalid:1", "::1"},
		"__hostname:=h __ip:=::1":     {"/env/node", "http://env.invalid:1", "h"},
		"__master:=http://a.invalid/": {"/env/node", "http://a.invalid/", "env.invalid"},
	} {
		c, err := parse(args, env)
		if got := [3]string{c.Name, c.MasterURI, c.Host}; err != nil || got != want {
			t.Errorf("%q gives %q, want %q; error %v", args, got, want, err)
		}
	}
	if c, err := parse("", map[string]string{"ROS_IP": "127.0.0.2"}); err != nil || c.Host != "127.0.0.2" {
		t.Errorf("ROS_IP gives the host %q; error %v", c.Host, err)
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	for args, want := range map[string]string{
		"word": "name:=value", "__name:=a/b": "node name", "__ns:=~a": "namespace", "a:=": "a:=:", "a-b:=c": `"a-b"`,
		"_:=1": "parameter's name", "_a.b:=1": "parameter's name", "__ip:=a:80": "ROS_IP",
		"__master:=localhost:11311": "http://host:port", "__master:=http://a.invalid:113111": "65535",
	} {
		_, err := parse(args, nil)
		wantError(t, err, want)
	}
}

func TestSplitArgs(t *testing.T) {
	ros, others := SplitArgs([]string{"run", "a:=b", "--set", "k=v", "_x:=1"})
	if !cmp.Equal(ros, []string{"a:=b", "_x:=1"}) || !cmp.Equal(others, []string{"run", "--set", "k=v"}) {
		t.Errorf("split into %q and %q", ros, others)
	}
}

func TestCommandLineValuesGetTypes(t *testing.T) {
	for text, want := range map[string]any{
		"-3": -3, "3000000000": 3e9, "1e-3": 1e-3, "True": true, "false": false, "ur5": "ur5", "": "", "nan": "nan",
		"[1, 2.5, a]": []any{1, 2.5, "a"}, "[open": "[open",
	} {
		if got := parseParam(text); !cmp.Equal(got, want) {
			t.Errorf("%q gives %#v, want %#v", text, got, want)
		}
	}
}

func TestBindAddress(t *testing.T) {
	a, b := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")
	hosts := map[string][]netip.Addr{"one": {a}, "two": {a, b}, "self": {netip.MustParseAddr("127.0.1.1")}}
	for host, want := range map[string]string{
		"192.0.2.9": "192.0.2.9", "::1": "::1", "localhost": "127.0.0.1", "one": "192.0.2.1",
		"two": "", "self": "", "unknown": "", "0.0.0.0": "",
	} {
		if got := bindAddress(host, func(host string) []netip.Addr { return hosts[host] }); got != want {
			t.Errorf("%s binds %q, want %q", host, got, want)
		}
	}
}
