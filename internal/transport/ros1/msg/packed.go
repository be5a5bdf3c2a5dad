package msg

var bytesType = Define("std_msgs/UInt8MultiArray", "MultiArrayLayout layout; uint8[] data", layoutType)

// Packed carries a value of ours as the bytes of a std_msgs/UInt8MultiArray. Unlike a type of our own,
// that is known to every ROS installation, so `rosbag check` has no complaint about it.
type Packed struct {
	// Label names the body's format and version. It is the label of the array's only dimension.
	Label string
	// Body must be a pointer. If it is nil, decoding reads only the label.
	Body interface{ Layout(Codec) Codec }
}

func (*Packed) Type() *Type { return bytesType }

func (m *Packed) Layout(c Codec) Codec {
	var size, offset uint32
	if m.Body != nil && !c.decoding {
		size = uint32(m.Body.Layout(Codec{}).pos)
	}
	c.count(1, 12)
	c.String(&m.Label)
	c.Uint32(&size)
	c.Uint32(&size) // the stride
	c.Uint32(&offset)
	n := c.count(int(size), 1)
	if m.Body == nil {
		c.next(n)
		return c
	}
	return m.Body.Layout(c)
}

func (*Header) Type() *Type { return headerType }

func (h *Header) Layout(c Codec) Codec {
	h.layout(&c)
	return c
}

// Raw is the Body of a Packed that is in a format of its own. After decoding, it shares the message's storage.
type Raw []byte

func (r *Raw) Layout(c Codec) Codec {
	if c.decoding {
		*r, _ = c.next(max(len(c.buf)-c.pos, 0))
	} else if b, ok := c.next(len(*r)); ok {
		copy(b, *r)
	}
	return c
}
