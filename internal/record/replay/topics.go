package replay

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"mpcnode/config"
	"mpcnode/internal/frontend/rosgraph"
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
)

// The node's names for its topics.
const (
	states, commands    = "joint_states", "joint_commands"
	imus, forces        = "imu", "foot_forces"
	goals, twists       = "goal_pose", "cmd_vel"
	gaits, trajectories = "gait", "joint_trajectory"
	ownPlans            = "/mpcnode/plan" // which are no orders
	leftOut             = "none"          // in --topic
	messagesToLookFor   = 1000            // for the robot's joints on a topic that a gripper may share
)

// role is a topic that the node takes or gives.
type role struct {
	name string
	kind *msg.Type
	// telling says that the type alone tells the role. A pose or a twist could as well be a measurement as an order.
	telling bool
}

// rolesOf returns a robot's. Commands come first, so that their topic is not taken for the states.
func rolesOf(c *config.Config) []role {
	roles := []role{
		{name: commands, kind: (*msg.JointState)(nil).Type()},
		{name: states, kind: (*msg.JointState)(nil).Type(), telling: true},
		{name: goals, kind: (*msg.PoseStamped)(nil).Type()},
	}
	if c.Model.Floating {
		return append(roles,
			role{name: imus, kind: (*msg.Imu)(nil).Type(), telling: true},
			role{name: forces, kind: (*msg.Float64MultiArray)(nil).Type()},
			role{name: twists, kind: (*msg.Twist)(nil).Type()},
			role{name: gaits, kind: (*msg.String)(nil).Type()})
	}
	for _, name := range obstacleRoles(c) {
		roles = append(roles, role{name: name, kind: (*msg.Odometry)(nil).Type()})
	}
	return append(roles, role{name: trajectories, kind: (*msg.JointTrajectory)(nil).Type()})
}

// obstacleRoles returns the topic of each tracked obstacle, as a relative name.
func obstacleRoles(c *config.Config) (names []string) {
	for _, i := range c.Task.Tracked() {
		names = append(names, strings.TrimLeft(c.Task.Obstacles[i].Topic, "/~"))
	}
	return names
}

// chooseTopics returns the role of each topic that will be read.
func (l *Log) chooseTopics(bag *rosbag.Bag, given map[string]string) (map[string]string, error) {
	var known []string
	roles := rolesOf(l.Config)
	for _, r := range roles {
		known = append(known, r.name)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("--topic %.80s: choose from %s", name, strings.Join(known, ", "))
		}
	}
	chosen := map[string]string{}
	for _, r := range roles {
		if given[r.name] == leftOut && r.name != states {
			continue
		}
		var candidates []string
		for _, c := range bag.Connections {
			reserved := chosen[c.Name] != "" || strings.HasSuffix(c.Name, ownPlans) || given[r.name] == "" && slices.ContainsFunc(known, func(other string) bool { return sameTopic(given[other], c.Name) })
			if c.Type.MD5 == r.kind.MD5 && !reserved && !slices.Contains(candidates, c.Name) {
				candidates = append(candidates, c.Name)
			}
		}
		topic, err := l.chooseTopic(bag, r, given[r.name], candidates)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", l.path, err)
		} else if topic != "" {
			chosen[topic] = r.name
		}
	}
	return chosen, nil
}

func sameTopic(a, b string) bool { return strings.TrimPrefix(a, "/") == strings.TrimPrefix(b, "/") }

func (l *Log) chooseTopic(bag *rosbag.Bag, r role, given string, candidates []string) (_ string, err error) {
	if given != "" {
		i := slices.IndexFunc(candidates, func(topic string) bool { return sameTopic(topic, given) })
		if i < 0 {
			return "", fmt.Errorf("--topic %s: there is no topic %.80q of type %s, only %.80q", r.name, given, r.kind.Name, candidates)
		}
		candidates = candidates[i : i+1]
	}
	unnamed := func(topic string) bool { return given == "" && !strings.HasSuffix("/"+topic, "/"+r.name) }
	if r.name == states {
		if candidates, err = l.withOurJoints(bag, candidates); err != nil {
			return "", err
		}
	}
	if named := slices.DeleteFunc(slices.Clone(candidates), unnamed); len(named) > 0 {
		candidates = named
	} else if !r.telling && len(candidates) > 0 && r.name != commands {
		l.note("no topic is named %s; if it is one of %.80q, add --topic %[1]s=TOPIC", r.name, candidates)
		return "", nil
	} else if !r.telling {
		return "", nil
	}
	switch {
	case len(candidates) == 0:
		return "", nil
	case len(candidates) > 1:
		return "", fmt.Errorf("any of %.80q could be %s; say which with --topic %[2]s=TOPIC", candidates, r.name)
	case given == "" && !sameTopic(candidates[0], r.name):
		l.note("%.80q is taken for %s; --topic %[2]s=TOPIC chooses another", candidates[0], r.name)
	}
	return candidates[0], nil
}

// withOurJoints returns those topics that have all the joints that the robot requires, or says why none has.
func (l *Log) withOurJoints(bag *rosbag.Bag, topics []string) (fit []string, err error) {
	faults := []string{fmt.Sprintf("no topic of type sensor_msgs/JointState has the joints of %q", l.Config.Model.Name)}
	for _, topic := range topics {
		var state msg.JointState
		decoder := rosgraph.NewDecoder(l.Config)
		r, missing := bag.Read(rosbag.Query{Topics: []string{topic}, Order: rosbag.AsWritten}), "?"
		for i := 0; i < messagesToLookFor && missing != ""; i++ {
			m, err := r.Next()
			if errors.Is(err, io.EOF) {
				break
			} else if err == nil {
				err = m.Decode(&state)
			}
			if err != nil {
				return nil, err
			}
			missing = decoder.Missing(&state)
		}
		if missing == "" {
			fit = append(fit, topic)
		} else {
			faults = append(faults, fmt.Sprintf("%.80q lacks %q and has %.40q", topic, missing, state.Name[:min(len(state.Name), 3)]))
		}
	}
	if len(fit) == 0 {
		return nil, errors.New(strings.Join(faults, "; "))
	}
	return fit, nil
}
