// Package dds publishes and subscribes through Eclipse Cyclone DDS, on one named network interface.
// It needs the build tag dds; without that, Open says how to get it.
//
// Messages are serialised in Go (see package cdr). Writing and receiving them make no garbage, though the library
// has a heap of its own. The types that can be used are those in idl/.
package dds

//go:generate idl/generate.sh

import (
	"errors"
	"fmt"
	"html"
	"net"
	"strings"
	"sync"

	"mpcnode/internal/transport/dds/cdr"
	"mpcnode/rt"
)

// Options say where a participant is.
type Options struct {
	// Network names the only interface that is used, discovery included. CYCLONEDDS_URI is not read.
	Network string
	Domain  int
	// Thread applies, as far as it is allowed, to the threads that receive, the library's own included.
	Thread rt.Thread
}

// Delivery is the quality of service of a reader or a writer. A reader never gets its own participant's messages.
type Delivery int

// The kinds of Delivery.
const (
	Newest  Delivery = iota // only the last message counts; a writer offers to repeat it, and a reader does not ask
	Latched                 // the last message also reaches readers that come later
	Queued                  // each message counts, of the last few
)

// Participant is a member of a domain. A process can have only one in each domain.
type Participant struct {
	domain, entity handle
	thread         rt.Thread
	readers        sync.WaitGroup
}

// handle is one of the library's entities.
type handle int32

// Open joins a domain.
func Open(o Options) (*Participant, error) {
	if err := available(); err != nil {
		return nil, err
	}
	network, err := Network(o.Network)
	if err != nil {
		return nil, err
	}
	p := &Participant{thread: o.Thread}
	_ = o.Thread.Bequeath(func() { err = p.open(o.Domain, settings(network)) }) // the command loop reports a refusal
	if err != nil {
		return nil, fmt.Errorf("cannot join DDS domain %d on %s: %w", o.Domain, network.Name, err)
	}
	return p, nil
}

// Network finds an interface by its name.
func Network(name string) (*net.Interface, error) {
	all, err := net.Interfaces()
	var names []string
	for i, network := range all {
		if network.Name == name {
			return &all[i], nil
		}
		names = append(names, network.Name)
	}
	problem := fmt.Sprintf("there is no network interface %.40q", name)
	if name == "" {
		problem = "no network interface is named"
	}
	return nil, errors.Join(fmt.Errorf("%s: add --set driver.network=NAME, with one of %s", problem, strings.Join(names, ", ")), err)
}

func settings(network *net.Interface) string {
	multicast, discovery := "default", ""
	if network.Flags&net.FlagLoopback != 0 {
		multicast = "false"
		discovery = `<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex>` +
			`<Peers><Peer address="127.0.0.1"/></Peers></Discovery>`
	}
	return fmt.Sprintf(`<CycloneDDS><Domain id="any"><General><Interfaces><NetworkInterface name="%s"/></Interfaces>`+
		`<AllowMulticast>%s</AllowMulticast></General>%s<Tracing><Verbosity>severe</Verbosity><OutputFile>stderr</OutputFile></Tracing>`+
		`</Domain></CycloneDDS>`, html.EscapeString(network.Name), multicast, discovery)
}

// Close leaves the domain, unless p is nil. It waits for handlers, so they must not call it.
func (p *Participant) Close() {
	if p == nil {
		return
	}
	p.entity.remove()
	p.readers.Wait()
	p.domain.remove()
}

// Writer sends one topic. Only one goroutine may write at a time.
type Writer struct {
	outlet outlet
	codec  cdr.Codec
	kind   string
}

// Writer offers a topic until the participant closes. The sample gives its type and usual size, and is not sent.
func (p *Participant) Writer(topic string, sample cdr.Message, d Delivery) (*Writer, error) {
	o, err := p.newOutlet(topic, sample.TypeName(), d)
	if err != nil {
		return nil, fmt.Errorf("DDS topic %s: %w", topic, err)
	}
	w := &Writer{outlet: o, kind: sample.TypeName()}
	w.codec.Encode(sample)
	return w, nil
}

var errNotWritten = errors.New("the DDS message was not written")

// Write sends a message of the topic's type, and does not wait for its readers.
func (w *Writer) Write(m cdr.Message) error {
	if m.TypeName() != w.kind || !w.outlet.write(w.codec.Encode(m)) {
		return errNotWritten
	}
	return nil
}

// Readers returns the number of readers that match.
func (w *Writer) Readers() int { return w.outlet.readers() }

// ReaderData returns the user data of each reader that matches. It allocates.
func (w *Writer) ReaderData() []string {
	data := make([]string, w.Readers())
	for i := range data {
		data[i] = w.outlet.readerData(i)
	}
	return data
}

// The longest message that is received, in bytes.
const maxMessage = 64 << 10

// Subscribe calls handle with each message of a topic until the participant closes, from a thread of its own.
// The message is overwritten by the next: copy what you keep.
func Subscribe[M any, P interface {
	*M
	cdr.Message
}](p *Participant, topic string, d Delivery, handle func(P)) error {
	return SubscribeFrom(p, topic, ReaderOptions{Delivery: d}, func(m P, _ string) { handle(m) })
}

// ReaderOptions describe a reader.
type ReaderOptions struct {
	Delivery Delivery
	// UserData is shown to the writers that discover it.
	UserData string
}

// A reader remembers the names of this many writers.
const maxWriters = 64

// SubscribeFrom is Subscribe for a handler that needs the name of each message's writer.
func SubscribeFrom[M any, P interface {
	*M
	cdr.Message
}](p *Participant, topic string, o ReaderOptions, handle func(m P, writer string)) error {
	in, err := p.newInlet(topic, P(nil).TypeName(), o)
	if err != nil {
		return fmt.Errorf("DDS topic %s: %w", topic, err)
	}
	p.readers.Go(func() {
		_ = p.thread.Enter() // as in Open
		m, codec, buf := P(new(M)), new(cdr.Codec), make([]byte, maxMessage)
		var writer uint64
		names := map[uint64]string{}
		for size := in.take(buf, &writer); size >= 0; size = in.take(buf, &writer) {
			if names[writer] == "" {
				if len(names) == maxWriters {
					clear(names)
				}
				names[writer] = in.writerName(writer)
			}
			if codec.Decode(buf[:size], m) == nil { // the library has checked it too
				handle(m, names[writer])
			}
		}
	})
	return nil
}
