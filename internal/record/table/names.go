package table

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// quantity is what a column holds.
type quantity int

const (
	position quantity = iota
	velocity
	effort
	orientation
	gyro
	acceleration
	footForce
	clock
	nanoseconds // to be added to a clock of whole seconds
	jointName   // as `rostopic echo -p` writes it
	quantities

	sensors = clock // the quantities before this are in a Row
)

// quantityNames are their names in --column.
var quantityNames = [quantities]string{"position", "velocity", "effort", "orientation", "gyro", "acceleration", "foot_force", "time", "nanoseconds", "name"}

func (q quantity) String() string { return quantityNames[q] }

// The words of headers, each list separated by spaces.
const (
	fillerWords   = "joint joints j motor dof state states field data value meas measured actual act fb feedback obs est raw enc encoder angular"
	positionWords = "q pos position positions angle angles qpos theta"
	velocityWords = "dq qd qdot dot v vel velocity velocities speed qvel"
	effortWords   = "tau effort efforts eff torque torques trq"
	imuWords      = "imu trunk base body field state data raw"
	footWords     = "foot feet contact field state force forces fz grf"
	timeWords     = "time t timestamp stamp ts datetime"
	timeQualifier = "header field sim ros unix epoch wall elapsed rel relative"
)

var imuSpellings = [sensors]string{
	orientation:  "q quat quaternion ori orient orientation",
	gyro:         "g w gyr gyro gyroscope omega angvel angularvel angularvelocity",
	acceleration: "a acc accel accelerometer acceleration linacc linearacc linearacceleration",
}

// axes are in the order of a Row.
var axes = []string{"x", "y", "z", "w"}

func among(word, list string) bool {
	for w := range strings.SplitSeq(list, " ") {
		if w == word {
			return true
		}
	}
	return false
}

// without returns the words that are not in the list.
func without(words []string, list string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(w string) bool { return among(w, list) })
}

var (
	symbols = strings.NewReplacer("°", " deg ", "µ", "u", "μ", "u", "²", "2")
	legs    = strings.NewReplacer(" front left ", " fl ", " front right ", " fr ", " rear left ", " rl ", " rear right ", " rr ", " per ", " ", " in ", " ")
)

// words splits a name at punctuation, at the humps of camelCase and around numbers, in lower case.
func words(name string) []string {
	spaced, last := []rune{' '}, ' '
	for _, r := range symbols.Replace(name) {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			r = ' '
		}
		if last != ' ' && r != ' ' && (unicode.IsDigit(r) != unicode.IsDigit(last) || unicode.IsLower(last) && unicode.IsUpper(r)) {
			spaced = append(spaced, ' ')
		}
		if r != ' ' || last != ' ' {
			spaced = append(spaced, unicode.ToLower(r))
		}
		last = r
	}
	all := strings.Fields(legs.Replace(string(spaced) + " "))
	// "joint" says nothing, unless a number follows.
	var kept []string
	for i, w := range all {
		if w != "joint" || len(all) == 1 || i+1 < len(all) && isNumber(all[i+1]) {
			kept = append(kept, w)
		}
	}
	return kept
}

func isNumber(word string) bool {
	_, err := strconv.ParseUint(word, 10, 16)
	return err == nil
}

// meaning is what a header says of its column.
type meaning struct {
	quantity quantity
	index    int // of the joint, axis or foot; for a time, 1 if it is a second choice
	// numbered says that index is only a number from the header; vague, that the header fits several joints.
	numbered, vague bool
	unit            unit // zero if the header has none
}

// lexicon understands the headers for one robot.
type lexicon struct {
	robot  *Robot
	joints map[string][]int // by each spelling, with its words run together
}

func newLexicon(robot *Robot) *lexicon {
	l := &lexicon{robot, map[string][]int{}}
	names := make([][]string, len(robot.Joints))
	for i, joint := range robot.Joints {
		names[i] = words(joint.Name)
		spelling := strings.Join(names[i], "")
		l.joints[spelling] = append(l.joints[spelling], i)
	}
	for i, name := range names {
		if len(name) == 2 && !isNumber(name[1]) {
			l.alias(name[1]+name[0], i) // hip_FL
		}
		if len(name) > 1 && !isNumber(name[1]) && !slices.ContainsFunc(names, func(n []string) bool { return len(n) == 0 || n[0] != name[0] }) {
			l.alias(strings.Join(name[1:], ""), i) // without the robot's name, as joint1 for panda_joint1
		}
	}
	return l
}

func (l *lexicon) alias(spelling string, joint int) {
	if l.joints[spelling] == nil {
		l.joints[spelling] = []int{joint}
	}
}

// members returns the names of a quantity's joints, axes or feet.
func (l *lexicon) members(q quantity) (names []string) {
	switch {
	case q <= effort:
		for _, joint := range l.robot.Joints {
			names = append(names, joint.Name)
		}
	case q == footForce:
		names = l.robot.Feet
	case q >= sensors:
		names = []string{""}
	case l.robot.IMU && q == orientation:
		names = axes
	case l.robot.IMU:
		names = axes[:3]
	}
	return names
}

// member returns the index of a joint, axis or foot that an option names, or −1.
func (l *lexicon) member(q quantity, name string) int {
	if i := slices.Index(l.members(q), name); i >= 0 {
		return i
	}
	if found := l.joints[strings.Join(words(name), "")]; q <= effort && len(found) == 1 {
		return found[0]
	}
	return -1
}

func (l *lexicon) measure(m meaning) measure {
	if m.quantity <= velocity && !m.numbered && l.robot.Joints[m.index].Prismatic {
		return [...]measure{position: length, velocity: linearSpeed}[m.quantity]
	}
	return [quantities]measure{position: angle, velocity: angularSpeed, effort: load, gyro: turnRate, acceleration: gravity, footForce: load, clock: duration}[m.quantity]
}

const (
	longestHeader = 200 // bytes
	longestUnit   = 3   // words, as in m/s^2
	mostWords     = 16
)

// understand returns what a header means, if anything.
func (l *lexicon) understand(header string) (meaning, bool) {
	if len(header) > longestHeader {
		return meaning{}, false
	}
	if at := strings.Index(header, "/joint_states/"); at > 0 { // the topic's namespace says nothing
		header = header[at:]
	}
	all := words(header)
	if len(all) == 0 || len(all) > mostWords {
		return meaning{}, false
	}
	for n := 0; n <= min(longestUnit, len(all)); n++ {
		name, label := all[:len(all)-n], all[len(all)-n:]
		for _, m := range slices.Concat(l.asJoint(header, name), l.asIMU(name), l.asFoot(name), asTime(name)) {
			var ok bool
			if m.unit, ok = l.measure(m).unit(label); ok || n == 0 {
				return m, true
			}
		}
	}
	return meaning{}, false
}

// label returns the unit at the end of a header whose meaning is known, or the zero unit.
func (l *lexicon) label(header string, m meaning) unit {
	all := words(header)
	for n := min(longestUnit, len(all)); n > 0; n-- {
		if u, ok := l.measure(m).unit(all[len(all)-n:]); ok {
			return u
		}
	}
	return unit{}
}

// asJoint returns the possible meanings of a joint's name or number among words that are all known.
func (l *lexicon) asJoint(header string, name []string) []meaning {
	for size := len(name); size > 0; size-- {
		for start := 0; start+size <= len(name); start++ {
			found := l.joints[strings.Join(name[start:start+size], "")]
			if found == nil {
				continue
			}
			spelt := slices.DeleteFunc(slices.Clone(found), func(j int) bool { return !strings.Contains(header, l.robot.Joints[j].Name) })
			if len(spelt) == 1 {
				found = spelt
			}
			if all := jointQuantities(slices.Concat(name[:start], name[start+size:]), meaning{index: found[0], vague: len(found) > 1}); all != nil {
				return all
			}
		}
	}
	at := slices.IndexFunc(name, isNumber)
	if at < 0 || len(name) == 1 {
		return nil
	}
	number, _ := strconv.Atoi(name[at])
	rest := slices.Concat(name[:at], name[at+1:])
	if slices.Equal(without(rest, fillerWords), []string{"name"}) {
		return []meaning{{quantity: jointName, index: number, numbered: true}}
	}
	return jointQuantities(rest, meaning{index: number, numbered: true})
}

// jointQuantities returns m for each quantity that the words allow. If they name none, the unit decides.
func jointQuantities(words []string, m meaning) (all []meaning) {
	words = without(words, fillerWords)
	var allowed []quantity
	switch rest := without(words, positionWords); {
	case len(words) == 0:
		allowed = []quantity{position, velocity, effort}
	case len(rest) == 0:
		allowed = []quantity{position}
	case len(without(rest, velocityWords)) == 0:
		allowed = []quantity{velocity}
	case len(without(rest, effortWords)) == 0:
		allowed = []quantity{effort}
	}
	for _, m.quantity = range allowed {
		all = append(all, m)
	}
	return all
}

func (l *lexicon) asIMU(name []string) []meaning {
	text := strings.Join(without(name, imuWords), "")
	if !l.robot.IMU || len(text) < 2 {
		return nil
	}
	text, axis := text[:len(text)-1], text[len(text)-1:]
	for q := orientation; q <= acceleration; q++ {
		if !among(text, imuSpellings[q]) {
			continue
		}
		if i := l.member(q, axis); i >= 0 {
			return []meaning{{quantity: q, index: i}}
		}
		if number, err := strconv.Atoi(axis); err == nil && len(text) > 1 {
			return []meaning{{quantity: q, index: number, numbered: true}}
		}
	}
	return nil
}

func (l *lexicon) asFoot(name []string) []meaning {
	which := without(name, footWords)
	if len(l.robot.Feet) == 0 || len(without(name, "force forces fz grf")) == len(name) {
		return nil
	}
	for i, foot := range l.robot.Feet {
		if slices.Equal(which, without(words(foot), footWords)) {
			return []meaning{{quantity: footForce, index: i}}
		}
	}
	if len(which) == 1 && isNumber(which[0]) {
		number, _ := strconv.Atoi(which[0])
		return []meaning{{quantity: footForce, index: number, numbered: true}}
	}
	return nil
}

func asTime(name []string) []meaning {
	switch rest := without(name, timeWords); {
	case len(name) > 0 && len(rest) == 0:
		return []meaning{{quantity: clock}}
	case len(without(rest, timeQualifier)) == 0 && (len(rest) < len(name) || len(without(rest, "elapsed")) == 0):
		return []meaning{{quantity: clock, index: 1}}
	}
	return nil
}
