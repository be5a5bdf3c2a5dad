package msg

var (
	headerType    = Define("std_msgs/Header", "uint32 seq; time stamp; string frame_id")
	stringType    = Define("std_msgs/String", "string data")
	dimensionType = Define("std_msgs/MultiArrayDimension", "string label; uint32 size; uint32 stride")
	layoutType    = Define("std_msgs/MultiArrayLayout", "MultiArrayDimension[] dim; uint32 data_offset", dimensionType)
	float64sType  = Define("std_msgs/Float64MultiArray", "MultiArrayLayout layout; float64[] data", layoutType)

	triggerService = DefineService("std_srvs/Trigger", "", "bool success; string message")
)

// Header is std_msgs/Header. Nothing fills Seq for the sender.
type Header struct {
	Seq     uint32
	Stamp   Time
	FrameID string
}

func (h *Header) layout(c *Codec) {
	c.Uint32(&h.Seq)
	c.Time(&h.Stamp)
	c.String(&h.FrameID)
}

// String is std_msgs/String.
type String struct{ Data string }

func (*String) Type() *Type { return stringType }

func (m *String) Layout(c Codec) Codec {
	c.String(&m.Data)
	return c
}

// Float64MultiArray is std_msgs/Float64MultiArray. Most senders fill only Data.
type Float64MultiArray struct {
	Dim        []MultiArrayDimension
	DataOffset uint32
	Data       []float64
}

// MultiArrayDimension is std_msgs/MultiArrayDimension.
type MultiArrayDimension struct {
	Label        string
	Size, Stride uint32
}

func (*Float64MultiArray) Type() *Type { return float64sType }

func (m *Float64MultiArray) Layout(c Codec) Codec {
	for i := range Slice(&c, &m.Dim, 12) {
		d := &m.Dim[i]
		c.String(&d.Label)
		c.Uint32(&d.Size)
		c.Uint32(&d.Stride)
	}
	c.Uint32(&m.DataOffset)
	c.Float64s(&m.Data)
	return c
}

// TriggerRequest calls a std_srvs/Trigger.
type TriggerRequest struct{}

func (*TriggerRequest) Service() *Service    { return triggerService }
func (*TriggerRequest) Type() *Type          { return triggerService.Request }
func (*TriggerRequest) Layout(c Codec) Codec { return c }

// TriggerResponse answers a std_srvs/Trigger.
type TriggerResponse struct {
	Success bool
	Message string
}

func (*TriggerResponse) Type() *Type { return triggerService.Response }

func (m *TriggerResponse) Layout(c Codec) Codec {
	c.Bool(&m.Success)
	c.String(&m.Message)
	return c
}
