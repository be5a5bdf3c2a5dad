package view

import (
	"fmt"
	"strings"

	"mpcnode/mpc"
)

const (
	// Of the events, the first and the last are kept, and of their text so many characters.
	firstEvents, lastEvents, longestText = 200, 300, 300
	// A robot has fallen once the cosine of its tilt is below the first, and is up again above the second.
	fallenCosine, uprightCosine = 0.5, 0.9
)

// entry is an event as the page has it.
type entry struct {
	At    millis
	Text  string
	Alarm bool
}

// Seconds is for the page.
func (e entry) Seconds() float64 { return e.At.seconds() }

// journal keeps the events of a run, and finds those that its frames and plans imply.
type journal struct {
	entries         []entry
	omitted, alarms int
	firstAlarm      entry
	closeUpAt       millis // or zero

	status              mpc.Status
	gait                mpc.Gait
	fallen, unreachable bool
}

func (j *journal) add(at millis, text string, alarm bool) {
	e := entry{at, fmt.Sprintf("%.*s", longestText, text), alarm}
	if len(j.entries) == firstEvents+lastEvents {
		j.entries = append(j.entries[:firstEvents], j.entries[firstEvents+1:]...)
		j.omitted++
	}
	j.entries = append(j.entries, e)
	if !alarm {
		return
	}
	if j.alarms++; j.alarms == 1 {
		j.firstAlarm = e
	}
	if j.closeUpAt == 0 {
		j.closeUpAt = at + afterAlarm
	}
}

// closeUpDue reports, once, that the time around an alarm is complete.
func (j *journal) closeUpDue(now millis) bool {
	if j.closeUpAt == 0 || now < j.closeUpAt {
		return false
	}
	j.closeUpAt = 0
	return true
}

func (j *journal) observe(now millis, f *Frame, legged bool) {
	if s := f.Status; s != j.status {
		judged := s
		if j.status.Mode.Active() && s.Mode == mpc.Idle { // a robot that refuses control has stopped too
			judged.Mode = mpc.Stopped
		}
		j.add(now, strings.ReplaceAll(s.Mode.String(), "_", " ")+": "+s.Cause, judged.Alarming())
		j.status = s
	}
	if gait := f.Steering.Gait; gait != j.gait {
		if j.gait = gait; gait != mpc.AnyGait {
			j.add(now, "gait: "+gait.String(), false)
		}
	}
	if !legged || f.State == nil {
		return
	}
	switch cosine := f.State.Base.Orientation.Matrix()[2][2]; {
	case cosine < fallenCosine && !j.fallen:
		j.fallen = true
		j.add(now, "fell: tilted by more than 60°", true)
	case cosine > uprightCosine:
		j.fallen = false
	}
}

func (j *journal) expect(at millis, o mpc.Outlook) {
	if o.Unreachable && !j.unreachable {
		j.add(at, fmt.Sprintf("the goal is unreachable by %.3f m and %.3f rad", o.Distance, o.Angle), false)
	}
	j.unreachable = o.Unreachable
}
