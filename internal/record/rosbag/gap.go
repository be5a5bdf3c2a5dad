package rosbag

import "mpcnode/internal/transport/ros1/msg"

// GapTopic is where a bag says which messages it lacks. See [Message.Gap].
const GapTopic = "/mpcnode/gap"

var gapTopic = Topic{Name: GapTopic, Type: (*msg.Header)(nil).Type()}

// Gap is a run of messages that were not recorded. In a bag it is a std_msgs/Header at the time First,
// with Messages as its seq, Last as its stamp and Source as its frame_id.
type Gap struct {
	Source      string // the name of the ring; empty if the end of all rings is missing
	First, Last msg.Time
	Messages    uint32
}

// add widens the gap by some messages.
func (g *Gap) add(first, last msg.Time, messages uint32) {
	if g.Messages == 0 {
		g.First, g.Last = first, last
	}
	g.First, g.Last, g.Messages = min(g.First, first), max(g.Last, last), g.Messages+messages
}

func (g *Gap) marker() msg.Header {
	return msg.Header{Seq: g.Messages, Stamp: g.Last, FrameID: g.Source}
}

func decodeGap(t msg.Time, data []byte) (Gap, bool) {
	var marker msg.Header
	err := msg.Decode(data, &marker)
	return Gap{Source: marker.FrameID, First: t, Last: marker.Stamp, Messages: marker.Seq}, err == nil
}
