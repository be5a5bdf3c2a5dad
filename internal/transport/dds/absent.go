//go:build !dds

package dds

import "errors"

var errAbsent = errors.New("this binary was built without DDS: install Debian's cyclonedds-dev and a C compiler, " +
	"then build it with `go build -tags dds ./cmd/mpcnode`")

func available() error { return errAbsent }

// As Open fails, none of the rest is reached.
type (
	outlet struct{}
	inlet  struct{}
)

func (*Participant) open(int, string) error                                { return errAbsent }
func (*Participant) newOutlet(string, string, Delivery) (outlet, error)    { return outlet{}, errAbsent }
func (*Participant) newInlet(string, string, ReaderOptions) (inlet, error) { return inlet{}, errAbsent }
func (handle) remove()                                                     {}
func (outlet) write([]byte) bool                                           { return false }
func (outlet) readers() int                                                { return 0 }
func (inlet) take([]byte, *uint64) int                                     { return -1 }
func (outlet) readerData(int) string                                       { return "" }
func (inlet) writerName(uint64) string                                     { return "" }
