package ros1

import (
	"cmp"
	"fmt"
	"net/netip"
	"os"
	"path"
	"regexp"
	"strings"

	"github.com/rs/zerolog"

	"mpcnode/internal/transport/ros1/xmlrpc"
)

// Config says who a node is and where its master is.
type Config struct {
	Name      string            // full name, such as "/left/mpcnode"
	MasterURI string            // such as "http://localhost:11311"
	Host      string            // the name or address at which peers reach the node
	Remaps    map[string]string // full name to full name
	Params    map[string]string // from _key:=value, as typed, by full name
	Logger    zerolog.Logger    // hears of peers that come, go and misbehave; the zero value is silent
}

var (
	baseName  = regexp.MustCompile(`^[A-Za-z]\w*$`)
	graphName = regexp.MustCompile(`^[A-Za-z/~][\w/]*$`)
	hostName  = regexp.MustCompile(`^[\w.-]+$`)
)

// SplitArgs separates the name:=value arguments of a command line from the others.
func SplitArgs(args []string) (ros, others []string) {
	for _, arg := range args {
		if strings.Contains(arg, ":=") {
			ros = append(ros, arg)
		} else {
			others = append(others, arg)
		}
	}
	return ros, others
}

// ParseConfig reads name:=value arguments and the ROS_* environment (pass [os.Getenv]).
// The node has the given name unless __name sets another. Nothing is sent or looked up.
func ParseConfig(name string, args []string, getenv func(string) string) (Config, error) {
	special := map[string]string{}
	var private, remaps [][2]string
	for _, arg := range args {
		switch key, value, ok := strings.Cut(arg, ":="); {
		case !ok:
			return Config{}, fmt.Errorf("the argument %q is not of the form name:=value", arg)
		case strings.HasPrefix(key, "__"):
			special[key] = value
		case strings.HasPrefix(key, "_"):
			private = append(private, [2]string{"~" + key[1:], value})
		default:
			remaps = append(remaps, [2]string{key, value})
		}
	}

	name = cmp.Or(special["__name"], name)
	if !baseName.MatchString(name) {
		return Config{}, fmt.Errorf("the node name %q must be a letter, then letters, digits or _ (__ns sets a namespace)", name)
	}
	namespace := cmp.Or(special["__ns"], getenv("ROS_NAMESPACE"), "/")
	if !graphName.MatchString(namespace) || namespace[0] == '~' {
		return Config{}, fmt.Errorf("the namespace %q (__ns or ROS_NAMESPACE) must be a letter or /, then letters, digits, _ or /", namespace)
	}
	machine, _ := os.Hostname()
	c := Config{
		Name:      path.Join("/", namespace, name),
		MasterURI: cmp.Or(special["__master"], getenv("ROS_MASTER_URI"), "http://localhost:11311"),
		Host:      cmp.Or(special["__hostname"], special["__ip"], getenv("ROS_HOSTNAME"), getenv("ROS_IP"), machine, "localhost"),
		Remaps:    map[string]string{},
		Params:    map[string]string{},
	}
	for _, r := range remaps {
		from, fromErr := c.expand(r[0])
		to, toErr := c.expand(r[1])
		if err := cmp.Or(fromErr, toErr); err != nil {
			return Config{}, fmt.Errorf("%s:=%s: %w", r[0], r[1], err)
		}
		c.Remaps[from] = to
	}
	for _, p := range private {
		key, err := c.Resolve(p[0])
		if err != nil || key == c.Name {
			return Config{}, fmt.Errorf("_%s:=%s: a parameter's name is made of letters, digits, _ and /", p[0][1:], p[1])
		}
		c.Params[key] = p[1]
	}
	return c, c.check()
}

func (c *Config) check() error {
	if !graphName.MatchString(c.Name) || c.Name[0] != '/' {
		return fmt.Errorf("%q is not the full name of a node", c.Name)
	}
	if _, err := xmlrpc.ParseURI(c.MasterURI); err != nil {
		return fmt.Errorf("the master's address (__master or ROS_MASTER_URI): %w", err)
	}
	if _, err := netip.ParseAddr(c.Host); err != nil && !hostName.MatchString(c.Host) {
		return fmt.Errorf("%q (ROS_HOSTNAME, ROS_IP, __hostname or __ip) must be a host's name or address alone", c.Host)
	}
	return nil
}

// Resolve returns the full, remapped form of a global ("/a"), relative ("a") or private ("~a") name.
func (c *Config) Resolve(name string) (string, error) {
	full, err := c.expand(name)
	return cmp.Or(c.Remaps[full], full), err
}

func (c *Config) expand(name string) (string, error) {
	switch {
	case !graphName.MatchString(name):
		return "", fmt.Errorf("the name %q must be a letter, / or ~, then letters, digits, _ or /", name)
	case name[0] == '/':
		return path.Clean(name), nil
	case name[0] == '~':
		return path.Join(c.Name, name[1:]), nil
	}
	return path.Join(path.Dir(c.Name), name), nil
}
