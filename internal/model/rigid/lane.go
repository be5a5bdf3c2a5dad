package rigid

// Lane is one state of a batch. A public type that embeds it shows nothing of it, and yet LaneOf can find it.
type Lane struct {
	batch *Batch
	index int
}

// Lane returns the state in one lane.
func (b *Batch) Lane(index int) Lane { return Lane{b, index} }

func (l *Lane) lane() *Lane { return l }

// LaneOf returns the batch and the lane of a value that embeds a Lane.
func LaneOf(value interface{ lane() *Lane }) (batch *Batch, lane int) {
	l := value.lane()
	return l.batch, l.index
}
