package msg

var (
	clockType = Define("rosgraph_msgs/Clock", "time clock")
	logType   = Define("rosgraph_msgs/Log", `byte DEBUG=1; byte INFO=2; byte WARN=4; byte ERROR=8; byte FATAL=16
		Header header; byte level; string name; string msg; string file; string function; uint32 line
		string[] topics`, headerType)

	keyValueType = Define("diagnostic_msgs/KeyValue", "string key; string value")
	statusType   = Define("diagnostic_msgs/DiagnosticStatus", `byte OK=0; byte WARN=1; byte ERROR=2; byte STALE=3
		byte level; string name; string message; string hardware_id; KeyValue[] values`, keyValueType)
	diagnosticsType = Define("diagnostic_msgs/DiagnosticArray", "Header header; DiagnosticStatus[] status",
		headerType, statusType)
)

// Clock is rosgraph_msgs/Clock.
type Clock struct{ Clock Time }

func (*Clock) Type() *Type { return clockType }

func (m *Clock) Layout(c Codec) Codec {
	c.Time(&m.Clock)
	return c
}

// LogLevel is the severity of a [Log].
type LogLevel uint8

// The severities of a [Log].
const (
	LogDebug LogLevel = 1 << iota
	LogInfo
	LogWarn
	LogError
	LogFatal
)

// Log is rosgraph_msgs/Log.
type Log struct {
	Header                    Header
	Level                     LogLevel
	Name, Msg, File, Function string // Name is the node's
	Line                      uint32
	Topics                    []string
}

func (*Log) Type() *Type { return logType }

func (m *Log) Layout(c Codec) Codec {
	m.Header.layout(&c)
	c.Uint8((*uint8)(&m.Level))
	c.String(&m.Name, &m.Msg, &m.File, &m.Function)
	c.Uint32(&m.Line)
	c.Strings(&m.Topics)
	return c
}

// DiagnosticLevel is the health in a [DiagnosticStatus].
type DiagnosticLevel uint8

// The levels of a [DiagnosticStatus].
const (
	DiagnosticOK DiagnosticLevel = iota
	DiagnosticWarn
	DiagnosticError
	DiagnosticStale
)

// DiagnosticArray is diagnostic_msgs/DiagnosticArray.
type DiagnosticArray struct {
	Header Header
	Status []DiagnosticStatus
}

// DiagnosticStatus is diagnostic_msgs/DiagnosticStatus.
type DiagnosticStatus struct {
	Level                     DiagnosticLevel
	Name, Message, HardwareID string
	Values                    []KeyValue
}

// KeyValue is diagnostic_msgs/KeyValue.
type KeyValue struct {
	Key   string
	Value []byte // text; as bytes, strconv.AppendFloat can refresh it without garbage
}

func (*DiagnosticArray) Type() *Type { return diagnosticsType }

func (m *DiagnosticArray) Layout(c Codec) Codec {
	m.Header.layout(&c)
	for i := range Slice(&c, &m.Status, 17) {
		s := &m.Status[i]
		c.Uint8((*uint8)(&s.Level))
		c.String(&s.Name, &s.Message, &s.HardwareID)
		for j := range Slice(&c, &s.Values, 8) {
			c.String(&s.Values[j].Key)
			c.Bytes(&s.Values[j].Value)
		}
	}
	return c
}
