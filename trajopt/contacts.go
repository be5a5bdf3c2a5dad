package trajopt

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"mpcnode/internal/text/spelling"
	"mpcnode/ocp"
	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

type contact struct {
	*ocp.Contact
	frame robots.Frame // at the centre of a sole
	flat  bool
}

func phaseKey(phase int) string { return fmt.Sprintf("problem.phases[%d]", phase) }

// addContacts adds the feet, and then the other links that the phases name.
func (p *Planner) addContacts() error {
	for _, link := range p.source.Feet {
		if err := p.addContact("robot.feet", link); err != nil {
			return err
		}
	}
	for i, phase := range p.source.Phases {
		for n, link := range phase.Contacts {
			key := fmt.Sprintf("%s.contacts[%d]", phaseKey(i), n)
			if slices.Contains(phase.Contacts[:n], link) {
				return p.source.Errorf(key, "%q is listed twice", link)
			}
			if err := p.addContact(key, link); err != nil {
				return err
			}
		}
	}
	for _, link := range slices.Sorted(maps.Keys(p.source.Soles)) {
		if !p.isContact(link) {
			return p.source.Errorf("problem.soles."+link, "no phase has this link among its contacts")
		}
	}
	return nil
}

func (p *Planner) isContact(link string) bool {
	return slices.ContainsFunc(p.contacts, func(c contact) bool { return c.frame.Name == link })
}

func (p *Planner) addContact(key, link string) (err error) {
	if p.isContact(link) {
		return nil
	}
	frame, found := p.model.Frame(link)
	if !found {
		var links []string
		for _, other := range p.model.Frames {
			links = append(links, other.Name)
		}
		return p.source.Errorf(key, "the robot has no link %.100q; %s", link, spelling.Suggest(link, links))
	}
	sole, flat := p.source.Soles[link]
	if flat && !(sole.Length > 0 && sole.Width > 0) {
		return p.source.Errorf("problem.soles."+link, "a sole needs a length and a width")
	}
	frame.Placement.Position = frame.Placement.Apply(sole.Centre)
	c := contact{frame: frame, flat: flat}
	ground := &p.source.Ground
	c.Contact, err = p.problem.AddContact(frame, ocp.ContactOptions{Length: sole.Length, Width: sole.Width, Friction: ground.Friction, Gain: ground.Gain})
	if err == nil {
		p.contacts = append(p.contacts, c)
		err = p.addGroundTerms(c, p.schedule(c))
	}
	if err != nil {
		return p.source.Errorf(key, "%w", err)
	}
	return nil
}

// schedule says where a contact is active, and returns the height of its ground at each node. For as long as it
// stands, that is the height at which it landed.
func (p *Planner) schedule(c contact) (heights []float64) {
	stages := len(p.phaseOf)
	for k := range c.Nodes {
		phase := &p.source.Phases[p.phaseOf[min(k, stages-1)]]
		height := phase.Height
		if k > 0 && c.Nodes[k-1].Active {
			height = heights[k-1]
		}
		heights = append(heights, height)
		setting := &c.Nodes[k]
		setting.Active = k < stages && slices.Contains(phase.Contacts, c.frame.Name)
		setting.Surface.Position = setting.Surface.Apply(spatial.Vec3{0, 0, height})
	}
	return heights
}

func (p *Planner) addGroundTerms(c contact, heights []float64) error {
	ground := &p.source.Ground
	stood := func(k int) bool { return k > 0 && c.Nodes[k-1].Active }
	lands := func(k int) bool { return k > 0 && !stood(k) && c.Nodes[k].Active }
	lifted := func(k int) bool { return !stood(k) && !c.Nodes[k].Active }
	for _, t := range []struct {
		wanted bool
		suffix string
		level  bool
		use    ocp.Use
		where  func(k int) bool
	}{
		{ground.HeightWeight > 0, "_height", false, ocp.Cost(ground.HeightWeight), stood},
		{ground.Solid, "_landing", c.flat, ocp.Equality(), lands},
		{ground.Solid, "_clearance", false, ocp.AtLeast(0), lifted},
	} {
		if !t.wanted {
			continue
		}
		term, err := p.problem.Add(c.frame.Name+t.suffix, p.elevation(c, t.level), t.use)
		if err != nil {
			return err
		}
		for k := range term.Nodes {
			term.Nodes[k].Off = !t.where(k)
			term.Nodes[k].Target[0] = heights[k]
		}
	}
	return nil
}

// elevation is a contact's height in the base. With level, the horizontal components of its z axis follow.
func (p *Planner) elevation(c contact, level bool) ocp.Residual {
	axes := c.Nodes[0].Surface.Rotation.T()
	size := 1
	if level {
		size = 3
	}
	return ocp.Residual{
		Size: size,
		Value: func(r []float64, at *ocp.Node) {
			r[0] = axes[2].Dot(at.Position(c.frame).Sub(p.source.Base.Position))
			for i := 1; i < size; i++ {
				r[i] = axes[i-1].Dot(at.Rotation(c.frame).T()[2])
			}
		},
		Jacobian: func(jacobian solver.Matrix, at *ocp.Node) {
			at.AddPoseGradient(jacobian.Row(0), c.frame, axes[2], spatial.Vec3{})
			for i := 1; i < size; i++ {
				at.AddPoseGradient(jacobian.Row(i), c.frame, spatial.Vec3{}, at.Rotation(c.frame).T()[2].Cross(axes[i-1]))
			}
		},
	}
}

// standing returns the configuration with these joint positions in which the robot starts.
func (p *Planner) standing(joints []float64) []float64 {
	if !p.model.Floating {
		return slices.Clone(joints)
	}
	q := append([]float64{0, 0, 0, 0, 0, 0, 1}, joints...)
	if p.source.StartHeight != 0 || len(p.contacts) == 0 {
		q[2] = p.source.StartHeight
		return q
	}
	_ = p.data.SetState(q, make([]float64, p.model.NV())) // both have the model's sizes
	first, lowest := &p.source.Phases[0], math.Inf(1)
	for _, c := range p.contacts {
		if c.Nodes[0].Active || len(first.Contacts) == 0 {
			lowest = min(lowest, p.data.Pose(c.frame).Position[2])
		}
	}
	q[2] = first.Height - lowest
	return q
}
