package table

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// column is a column of the file that has a meaning.
type column struct {
	meaning
	at   int // from 0
	name string
	// chosen says that an option gave the meaning.
	chosen bool
	// optional says that a row is whole without it. If the file has no such column at all, at is −1.
	optional bool
}

func (c column) String() string { return fmt.Sprintf("%.60q (#%d)", c.name, c.at+1) }

// layout has, for each quantity, the column of each joint, axis or foot; or none at all.
type layout [quantities][]column

// matcher works out the layout of a file.
type matcher struct {
	*lexicon
	options *Options
	notes   *notes
	names   []string // the header
	first   []string // the first row of data
	found   [quantities][]column
}

// known reports whether a name could be a column's, so that it counts in the search for the header.
func (m *matcher) known(name string) bool {
	if _, isValue := notation('.').number(strings.ReplaceAll(name, ",", ".")); isValue || name == "" {
		return false
	}
	for _, pattern := range m.options.Column {
		if _, ok := wildcard(pattern, name); ok || pattern == name {
			return true
		}
	}
	_, ok := m.understand(name)
	return ok
}

// wildcard returns the part of a name that the * of a pattern stands for.
func wildcard(pattern, name string) (string, bool) {
	prefix, suffix, wild := strings.Cut(pattern, "*")
	name, starts := strings.CutPrefix(name, prefix)
	name, ends := strings.CutSuffix(name, suffix)
	return name, wild && starts && ends
}

func (m *matcher) match() (l layout, err error) {
	for at, name := range m.names {
		if meaning, ok := m.understand(name); ok {
			m.found[meaning.quantity] = append(m.found[meaning.quantity], column{meaning: meaning, at: at, name: name})
		}
	}
	for _, what := range slices.Sorted(maps.Keys(m.options.Column)) { // so "position" comes before "position.elbow"
		if err := m.choose(what, m.options.Column[what]); err != nil {
			return l, fmt.Errorf("--column %s=%s: %w", what, m.options.Column[what], err)
		}
	}
	for q := range sensors {
		if err := m.number(q); err != nil {
			return l, err
		}
		if l[q], err = m.arrange(q); err != nil {
			return l, err
		}
	}
	l[jointName] = m.found[jointName]
	if m.options.Rate == 0 {
		l[clock], l[nanoseconds], err = m.time()
	}
	m.noteUnused(&l)
	return l, err
}

// choose applies one --column.
func (m *matcher) choose(what, where string) error {
	name, member, single := strings.Cut(what, ".")
	q := quantity(slices.Index(quantityNames[:jointName], name))
	if q < 0 {
		q, member, single = position, what, true
	}
	if where == "none" && !single {
		m.found[q] = nil
		return nil
	}
	if !single && q < sensors {
		return m.chooseAll(q, where)
	}
	index := m.member(q, member)
	if index < 0 {
		return fmt.Errorf("expected one of %s, or one member of it, as in position.%s", strings.Join(quantityNames[:jointName], ", "), m.robot.Joints[0].Name)
	}
	at := slices.Index(m.names, where)
	if number, err := strconv.Atoi(strings.TrimPrefix(where, "#")); at < 0 && err == nil && number <= len(m.names) {
		at = number - 1
	} else if at >= 0 && slices.Contains(m.names[at+1:], where) {
		return fmt.Errorf("several columns have that name; give its number, as in #%d", at+1)
	}
	if at < 0 {
		return fmt.Errorf("there is no such column among %s", some(m.names))
	}
	c := column{meaning: meaning{quantity: q, index: index}, at: at, name: m.names[at], chosen: true}
	c.unit = m.label(c.name, c.meaning)
	m.found[q] = slices.DeleteFunc(m.found[q], func(other column) bool { return q >= sensors || !other.numbered && other.index == index })
	m.claim(c)
	return nil
}

func (m *matcher) chooseAll(q quantity, pattern string) error {
	m.found[q] = nil
	for at, name := range m.names {
		if member, ok := wildcard(pattern, name); ok {
			if meaning, ok := m.understand(q.String() + " " + member); ok && meaning.quantity == q {
				meaning.unit = cmp.Or(meaning.unit, m.label(name, meaning))
				m.claim(column{meaning: meaning, at: at, name: name, chosen: true})
			}
		}
	}
	if m.found[q] == nil {
		return fmt.Errorf("no column fits, with * for a name or a number, among %s", some(m.names))
	}
	return nil
}

// claim gives a column its chosen meaning in place of the one that its name has.
func (m *matcher) claim(c column) {
	for q := range m.found {
		m.found[q] = slices.DeleteFunc(m.found[q], func(other column) bool { return other.at == c.at && !other.chosen })
	}
	m.found[c.quantity] = append(m.found[c.quantity], c)
}

// number finds out what a quantity's numbered columns are, unless named ones make them needless.
func (m *matcher) number(q quantity) error {
	numbered := slices.DeleteFunc(slices.Clone(m.found[q]), func(c column) bool { return !c.numbered })
	m.found[q] = slices.DeleteFunc(m.found[q], func(c column) bool { return c.numbered })
	if len(numbered) == 0 || len(m.found[q]) >= len(m.required(q)) {
		return nil
	}
	slices.SortStableFunc(numbered, func(a, b column) int { return a.index - b.index })
	for i, c := range numbered[1:] {
		if c.index == numbered[i].index {
			return fmt.Errorf("columns %v and %v could both be the %v of number %d; choose with a pattern, as in --column '%v=%s'",
				numbered[i], c, q, c.index, q, strings.Replace(c.name, strconv.Itoa(c.index), "*", 1))
		}
	}
	order, err := m.order(q, numbered)
	if err != nil {
		return err
	}
	for i, c := range numbered {
		if c.index, c.numbered = m.member(q, order[i]), false; c.index >= 0 {
			m.found[q] = append(m.found[q], c)
		}
	}
	return nil
}

// order returns the names of what some numbered columns hold.
func (m *matcher) order(q quantity, numbered []column) (names []string, err error) {
	members, given := m.members(q), m.options.JointOrder
	span := fmt.Sprintf("the %d columns from %v to %v", len(numbered), numbered[0], numbered[len(numbered)-1])
	switch {
	case (q == gyro || q == acceleration) && len(numbered) == len(members):
		m.notes.add("%s are taken as x, y and z", span)
		return members, nil
	case q > effort:
		return nil, fmt.Errorf("%s do not say which is which of %s; name each, as in --column '%v.%s=%s', or leave them out with --column %v=none",
			span, strings.Join(members, ", "), q, members[0], numbered[0].name, q)
	case given == nil && m.found[jointName] != nil:
		for _, c := range numbered {
			at := slices.IndexFunc(m.found[jointName], func(name column) bool { return name.index == c.index })
			if names = append(names, ""); at >= 0 {
				names[len(names)-1] = cell(m.first, m.found[jointName][at].at)
			}
		}
		return names, nil
	case given == nil:
		return nil, fmt.Errorf("%s do not say which joint each is; list the joints with --joint-order, or pass --joint-order model for %s",
			span, strings.Join(members, ","))
	case slices.Equal(given, []string{"model"}):
		given = members
		if len(numbered) == len(m.required(q)) {
			given = m.required(q)
		}
	}
	for _, name := range given {
		if name != "-" && m.member(q, name) < 0 {
			return nil, fmt.Errorf("--joint-order: %q is not one of %s", name, strings.Join(members, ", "))
		}
	}
	if len(given) != len(numbered) {
		return nil, fmt.Errorf("--joint-order has %d joints for %s; write - for a column of no joint", len(given), span)
	}
	return given, nil
}

// required returns the members that a quantity must have.
func (m *matcher) required(q quantity) (names []string) {
	for i, name := range m.members(q) {
		if !m.optional(q, i) {
			names = append(names, name)
		}
	}
	return names
}

func (m *matcher) optional(q quantity, member int) bool {
	return q <= effort && m.robot.Joints[member].Optional
}

// arrange returns one column for each member of a quantity. Any but the position gets none if it lacks a required one.
func (m *matcher) arrange(q quantity) ([]column, error) {
	members := m.members(q)
	columns, missing := make([]column, len(members)), m.required(q)
	taken := make([]bool, len(members))
	for _, c := range m.found[q] {
		flag := fmt.Sprintf("--column '%v.%s=#%d'", q, members[c.index], c.at+1)
		if c.vague {
			return nil, fmt.Errorf("column %v fits more than one joint; say which, as in %s", c, flag)
		}
		if taken[c.index] {
			return nil, fmt.Errorf("columns %v and %v could both be the %v of %s; choose, as in %s or with a pattern such as --column '%v=prefix_*'",
				columns[c.index], c, q, members[c.index], flag, q)
		}
		columns[c.index], taken[c.index] = c, true
		missing = slices.DeleteFunc(missing, func(name string) bool { return name == members[c.index] })
	}
	for i := range columns {
		if !taken[i] {
			columns[i] = column{meaning: meaning{quantity: q, index: i, unit: unit{scale: 1}}, at: -1}
		}
		columns[i].optional = m.optional(q, i)
	}
	switch {
	case len(missing) == 0:
		return columns, nil
	case q == position:
		return nil, fmt.Errorf("no column has the position of %s, among %s; name it with --column 'position.%s=COLUMN', or all with a pattern such as --column 'position=prefix_*'",
			some(missing), some(m.names), missing[0])
	case len(m.found[q]) > 0:
		m.notes.add("the %v columns are not used, as there is none for %s (see --column)", q, some(missing))
	}
	return nil, nil
}

func (m *matcher) time() (whole, parts []column, err error) {
	whole, parts = m.found[clock], m.found[nanoseconds]
	if slices.ContainsFunc(whole, func(c column) bool { return c.index == 0 }) {
		whole = slices.DeleteFunc(whole, func(c column) bool { return c.index != 0 })
	}
	if len(whole) == 2 {
		slices.SortStableFunc(whole, func(a, b column) int { return cmp.Compare(b.unit.scale, a.unit.scale) })
		if whole[0].unit.name == "s" && whole[1].unit.name == "ns" && strings.Contains(strings.ToLower(whole[1].name), "sec") {
			return whole[:1], whole[1:], nil // as ROS has it
		}
	}
	switch len(whole) {
	case 0:
		return nil, nil, errors.New("no column has the time; name it with --column time=COLUMN, or give the rows per second with --rate")
	case 1:
		return whole, parts, nil
	}
	return nil, nil, fmt.Errorf("columns %v and %v could both be the time; choose, as in --column 'time=#%d'", whole[0], whole[1], whole[0].at+1)
}

func (m *matcher) noteUnused(l *layout) {
	unused := slices.Clone(m.names)
	for _, c := range slices.Concat(l[:]...) {
		if c.at >= 0 {
			unused[c.at] = ""
		}
	}
	if unused = slices.DeleteFunc(unused, func(name string) bool { return name == "" }); len(unused) > 0 {
		m.notes.add("columns that are not used: %s", some(unused))
	}
}

// some lists the first few names.
func some(names []string) string {
	const most = 6
	var quoted []string
	for _, name := range names[:min(most, len(names))] {
		quoted = append(quoted, fmt.Sprintf("%.60q", name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-most)
	}
	return strings.Join(quoted, ", ")
}

func cell(cells []string, at int) string {
	if at >= 0 && at < len(cells) {
		return cells[at]
	}
	return ""
}
