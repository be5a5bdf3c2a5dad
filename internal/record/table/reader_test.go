package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"mpcnode/internal/testenv"
	"mpcnode/robots"
)

var leg = Robot{
	Joints: []Joint{{Name: "FL_hip_joint", Lower: -1, Upper: 1}, {Name: "FL_calf_joint", Lower: -2.7, Upper: 1.5}},
	IMU:    true,
	Feet:   []string{"FL_foot", "FR_foot"},
}

// flags parses options as a command does, so that the tests hold the errors' advice to the real flags.
func flags(t testing.TB, line string) Options {
	t.Helper()
	var command struct {
		Options `embed:""`
	}
	if _, err := kong.Must(&command).Parse(strings.Fields(line)); err != nil {
		t.Fatal(err)
	}
	return command.Options
}

func collect(r *Reader) (rows []Row, err error) {
	for {
		row, err := r.Next()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, err
		}
		c := slices.Clone[[]float64]
		rows = append(rows, Row{0, row.Time, c(row.Position), c(row.Velocity), c(row.Effort), c(row.Orientation), c(row.Gyro), c(row.Acceleration), c(row.FootForce)})
	}
}

func read(text string, robot Robot, options Options) (rows []Row, notes string, err error) {
	r, err := newReader(strings.NewReader(text), robot, options)
	if err != nil {
		return nil, "", err
	}
	rows, err = collect(r)
	return rows, strings.Join(r.Notes(), "\n"), err
}

func expect(t *testing.T, text string, robot Robot, options string, want []Row) (notes string) {
	t.Helper()
	got, notes, err := read(text, robot, flags(t, options))
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-5, 0), cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("rows (-want +got):\n%s", diff)
	}
	return notes
}

const (
	head  = "time,q_FL_hip,q_FL_calf\n"
	body  = "0,0.5,-1.25\n0.002,0.25,-1.5\n"
	plain = head + body
)

var plainRows = []Row{{Position: []float64{0.5, -1.25}}, {Time: 2 * time.Millisecond, Position: []float64{0.25, -1.5}}}

func utf16(order unicode.Endianness, mark unicode.BOMPolicy) string {
	text, _ := unicode.UTF16(order, mark).NewEncoder().String(strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(plain))
	return text
}

// sameLog has ways to save plain.
var sameLog = map[string]string{
	"plain":             plain,
	"no last line end":  strings.TrimSpace(plain),
	"BOM and CRLF":      "\uFEFF" + strings.ReplaceAll(plain, "\n", "\r\n"),
	"CR":                strings.ReplaceAll(plain, "\n", "\r"),
	"UTF-16":            utf16(unicode.LittleEndian, unicode.UseBOM),
	"UTF-16 big, bare":  utf16(unicode.BigEndian, unicode.IgnoreBOM),
	"decimal commas":    strings.NewReplacer(",", ";", ".", ",").Replace(plain),
	"quoted commas":     head + `0,"0,5","-1,25"` + "\n" + `"0,002","0,25","-1,5"`,
	"semicolons":        "sep=;\n" + strings.ReplaceAll(plain, ",", " ; "),
	"numpy":             "# t FL_hip FL_calf\n0.0e+00  5.0e-01 -1.25e+00\n 2.0e-03 2.5e-01 -1.5e+00 \n",
	"title and blanks":  "Time log of \"FL_hip, run 3\n,,\n\n" + head + "\n0,0.5,-1.25,\n,,\n#0.001,9,9\n" + head + "0.002,0.25,-1.5\nEnd of log\n",
	"cut off":           plain + "0.004,0.1",
	"column order":      "FL_calf_joint,note,FL_hip_joint,Time\n-1.25,\"a,\nb\",0.5,0\n-1.5,,0.25,0.002\n",
	"pandas index":      ",t,FL_hip_pos,FL_calf_pos,q_des_FL_hip\n0,0,0.5,-1.25,9\n1,0.002,0.25,-1.5,9\n",
	"notes at the end":  "t,FL_hip,FL_calf,note\n0,0.5,-1.25,start\n0.002,0.25,−1.5\n",
	"camel case":        "timeStamp,frontLeftHipAngle,calf_FL\n" + body,
	"in a namespace":    "__time,/dog/joint_states/FL_hip_joint/position,/dog/joint_states/FL_calf_joint/position\n" + body,
	"PlotJuggler":       "__time,/joint_states/FL_hip_joint/position,/joint_states/FL_calf_joint/position\n" + body,
	"rostopic":          "%time,field.header.stamp,field.name0,field.name1,field.name2,field.position0,field.position1,field.position2\n0,7,FL_calf_joint,tail,FL_hip_joint,-1.25,9,0.5\n2000000,8,FL_calf_joint,tail,FL_hip_joint,-1.5,9,0.25\n",
	"ms":                head + "0,0.5,-1.25\n2,0.25,-1.5\n",
	"grouped ns":        "t;FL_hip;FL_calf\n0;0,5;-1,25\n2.000.000;0,25;-1,5\n",
	"sec and nanosec":   "stamp.sec,stamp.nanosec,FL_hip,FL_calf\n0,0,0.5,-1.25\n0,2000000,0.25,-1.5\n",
	"time of day":       head + "00:00:00,0.5,-1.25\n00:00:00.002,0.25,-1.5\n",
	"units in names":    "Time (\xB5s),FL_hip [\xB0],q_FL_calf_rad\n0,28.6479,-1.25\n2000,14.32394,-1.5\n",
	"units in next row": head + "[ms],deg,rad\n0,28.6479,-1.25\n2,14.32394,-1.5\n",
}

func TestOneLogSavedInManyWays(t *testing.T) {
	for name, text := range sameLog {
		t.Run(name, func(t *testing.T) { expect(t, text, leg, "", plainRows) })
	}
}

// doubtful has logs that are refused with some advice, and are plain with some options.
var doubtful = map[string]struct{ text, advice, options string }{
	"degrees":        {head + "0,28.6479,-71.6197\n0.002,14.32394,-85.9437\n", "--unit angle=deg", "--unit angle=deg"},
	"numbered":       {"t,q1,q2\n" + body, "--joint-order model", "--joint-order model"},
	"numbered, more": {"t,q[0],q[1],q[2]\n0,-1.25,7,0.5\n0.002,-1.5,7,0.25\n", "--joint-order", "--joint-order FL_calf,-,FL_hip_joint"},
	"two positions":  {"t,FL_hip,FL_calf,q_FL_hip\n0,9,-1.25,0.5\n0.002,9,-1.5,0.25\n", "--column 'position.FL_hip_joint=#4'", "--column position.FL_hip_joint=#4"},
	"unknown name":   {"t,FL_hip,knee\n" + body, "--column 'position.FL_calf_joint=COLUMN'", "--column FL_calf=knee"},
	"unknown prefix": {"t,dog_FL_hip,dog_FL_calf\n" + body, "--column 'position=prefix_*'", "--column position=dog_*"},
	"two times":      {"t,FL_hip,FL_calf,time\n0,0.5,-1.25,5\n0.002,0.25,-1.5,6\n", "--column 'time=#1'", "--column time=#1"},
	"no time":        {"FL_hip,FL_calf\n0.5,-1.25\n0.25,-1.5\n", "--rate", "--rate 500"},
	"rounded time":   {head + strings.Repeat("1.7E+18,0.5,-1.25\n", 9), "--rate", ""},
	"2 Hz or 2 kHz":  {head + "0,0.5,-1.25\n0.5,0.25,-1.5\n", "--unit time=ms", ""},
	"thousands":      {"t;FL_hip;FL_calf\n1,000;0;1\n1,002;0;1\n", "--decimal comma", ""},
	"mixed marks":    {"t;FL_hip;FL_calf\n0;0,5;-1,25\n0,002;0,25;-1.500\n", `line 3: column "FL_calf" (#3) has "-1.500"`, ""},
	"quaternion":     {"t,FL_hip,FL_calf,quat0,quat1,quat2,quat3\n0,0.5,-1.25,1,0,0,0\n0.002,0.25,-1.5,1,0,0,0\n", "--column 'orientation.x=quat0'", "--column orientation=none"},
	"feet":           {"t,FL_hip,FL_calf,foot_force_0,foot_force_1\n0,0.5,-1.25,1,2\n0.002,0.25,-1.5,1,2\n", "--column foot_force=none", "--column foot_force=none"},
	"g":              {"t,FL_hip,FL_calf,ax,ay,az\n0,0.5,-1.25,0,0,1\n", "--unit acceleration=g", ""},
	"fast gyro":      {"t,FL_hip,FL_calf,gx,gy,gz\n0,0.5,-1.25,0,0,90\n", "--unit gyro=deg/s", ""},
	"bare commas":    {head + "0,0,5,-1,25\n", "save the file with semicolons", ""},
	"short row":      {head + "0,0.5,-1.25\n0.001,0.5\n0.002,0.25,-1.5\n", "line 3 has 2 cells", ""},
	"text":           {plain + "0.004,oops,1\n", `line 4: column "q_FL_hip" (#2) has "oops"`, ""},
	"failed formula": {plain + "#DIV/0!,0,0\n", `"#DIV/0!", which is not a time`, ""},
	"total":          {plain + "Total,0.75,-2.75\n", `"Total", which is not a time`, ""},
	"open quote":     {"t,FL_hip,FL_calf,note\n0,0.5,-1.25,\"oops\n0.002,0.25,-1.5,\n", "line 2: a quotation mark", ""},
	"two runs":       {plain + "0.004,0,0\n" + body, "the time goes back, on 2 lines from line 5", ""},
	"endless row":    {plain + strings.Repeat("1", 1<<20), "after line 3: the row is longer", ""},
	"no header":      {body, "add a header", ""},
	"no data":        {head, "no numbers", ""},
	"empty":          {"\n", "empty", ""},
	"xlsx":           {"PK\x03\x04\x14\x00", "save the table as CSV", ""},
}

func TestWhatIsUnclearIsRefusedWithAdvice(t *testing.T) {
	for name, c := range doubtful {
		t.Run(name, func(t *testing.T) {
			if _, _, err := read(c.text, leg, Options{}); err == nil || !strings.Contains(err.Error(), c.advice) {
				t.Errorf("error %v, want %q", err, c.advice)
			}
			if c.options != "" {
				expect(t, c.text, leg, c.options, plainRows)
			}
		})
	}
}

func TestOptionsSettleTimeAndNotation(t *testing.T) {
	q := []float64{0, 1}
	expect(t, head+"0,0,1\n0.5,0,1\n", leg, "--unit time=ms", []Row{{Position: q}, {Time: 500 * time.Microsecond, Position: q}})
	expect(t, doubtful["thousands"].text, leg, "--decimal comma", []Row{{Time: 1e9, Position: q}, {Time: 1002e6, Position: q}})
}

func TestWrongOptionsAreRefused(t *testing.T) {
	for _, options := range []string{"--unit mass=kg", "--unit angle=turns", "--decimal dot", "--rate=-1", "--column tail=t",
		"--column time=nowhere", "--column time=#0", "--column velocity=x*", "--joint-order FL_hip", "--joint-order FL_hip,tail"} {
		flag := strings.FieldsFunc(options, func(r rune) bool { return r == ' ' || r == '=' })[0]
		if _, _, err := read("t,q0,q1\n"+body, leg, flags(t, options)); err == nil || !strings.HasPrefix(err.Error(), flag) {
			t.Errorf("%s: error %v", options, err)
		}
	}
}

func TestTimesSince1970AreExact(t *testing.T) {
	for _, times := range [][2]string{
		{"1700000000.123456789", "1700000000.125456789"},
		{"1700000000123.456789", "1700000000125.456789"},
		{"1700000000123456789", "1700000000125456789"},
		{"2023-11-14 22:13:20.123456789", "2023-11-14T23:13:20.125456789+01:00"},
	} {
		q := []float64{0, 1}
		expect(t, head+times[0]+",0,1\n"+times[1]+",0,1\n", leg, "", []Row{{Time: 1700000000123456789, Position: q}, {Time: 1700000000125456789, Position: q}})
	}
}

const allSensors = `t,FL_hip,FL_calf,dq_FL_hip,FL_calf_joint.velocity,tauEst_FL_hip,FL_calf [Nm],imu_qw,imu_qx,quat_y,orientation.z,gyro[0],gyro[1],gyro[2],acc_x [g],imu_ay,linear_acceleration.z,FR_foot_force,foot_force_FL
0,0.5,-1,1,2,3,4,0.4,0.1,0.2,0.3,5,6,7,1,0,9,30,40
0.001,,,,,,,,,,,5,6,7,,,,,
0.002,nan,-1,1,,,,,,,,,,,,,,,
0.001,0,0,,,,,,,,,,,,,,,,
`

func TestAllSensorsAndRowsThatLackSome(t *testing.T) {
	type v = []float64
	notes := expect(t, allSensors, leg, "", []Row{
		{0, 0, v{0.5, -1}, v{1, 2}, v{3, 4}, v{0.1, 0.2, 0.3, 0.4}, v{5, 6, 7}, v{9.80665, 0, 9}, v{40, 30}},
		{Time: 1e6, Gyro: v{5, 6, 7}},
		{Time: 2e6, Position: v{math.NaN(), -1}},
	})
	if r, _ := newReader(strings.NewReader(allSensors), leg, Options{}); strings.Contains(fmt.Sprint(r.Has), "false") {
		t.Errorf("sensors %+v", r.Has)
	}
	for _, want := range []string{"taken as x, y and z", "taken as s, which makes 500 rows", "position is taken as rad", "foot_force is taken as N",
		"line 4: a sensor is left out", "line 4: NaN", "line 5: skipped for going back"} {
		if !strings.Contains(notes, want) {
			t.Errorf("the notes lack %q:\n%s", want, notes)
		}
	}
}

func TestJointsOfOtherRobots(t *testing.T) {
	for header, names := range map[string][2]string{
		"t,q_joint1,panda_joint2":  {"panda_joint1", "panda_joint2"},
		"t,wrist1,wrist_10_pos":    {"wrist_1_joint", "wrist_10_joint"},
		"t,'=1+1,q_<script>":       {"=1+1", "<script>"},
		"t,q_Knee,q_knee":          {"Knee", "knee"},
		"t,motor_1_pos,q_motor_11": {"motor_1", "motor_11"},
	} {
		expect(t, header+"\n"+body, Robot{Joints: []Joint{{Name: names[0]}, {Name: names[1]}}}, "", plainRows)
	}
	slide := Robot{Joints: []Joint{{Name: "rail", Prismatic: true, Upper: 1}, {Name: "arm"}}}
	expect(t, "t,rail,arm\n0,500,-1.25\n0.002,250,-1.5\n", slide, "--unit length=mm", plainRows)
}

// swing returns a second of motion whose velocity columns hold a·q' + b·q.
func swing(a, b float64) string {
	text := "t,q_FL_hip,q_FL_calf,qd_FL_hip,qd_FL_calf\n"
	for i := range 500 {
		t := float64(i) / 500
		q, v := 0.9+0.01*math.Sin(6*t), 0.06*math.Cos(6*t)+0.01*math.Sin(1e4*t)
		text += fmt.Sprintf("%g,%g,%[2]g,%g,%[3]g\n", t, q, a*v+b*q)
	}
	return text
}

func TestVelocitiesMustBeTheRateOfThePositions(t *testing.T) {
	for _, c := range []struct {
		name, text, options string
		refused             bool
	}{
		{"right", swing(1, 0), "", false},
		{"zero", swing(0, 0), "", false},
		{"deg/s", swing(1/degree, 0), "", true},
		{"deg/s, said", swing(1/degree, 0), "--unit velocity=deg/s", false},
		{"rad/s beside degrees", swing(degree, 0), "--unit angle=deg", true},
		{"desired positions", swing(0, 1), "", true},
	} {
		if _, _, err := read(c.text, leg, flags(t, c.options)); (err != nil) != c.refused || c.refused && !strings.Contains(err.Error(), "--unit velocity=") {
			t.Errorf("%s: error %v", c.name, err)
		}
	}
}

func go2(t testing.TB) Robot {
	model, err := robots.Load("go2")
	if err != nil {
		t.Fatal(err)
	}
	robot := Robot{IMU: true, Feet: []string{"FL", "FR", "RL", "RR"}}
	for _, j := range model.Joints {
		robot.Joints = append(robot.Joints, Joint{Name: j.Name, Prismatic: j.Prismatic, Lower: j.Lower, Upper: j.Upper})
	}
	return robot
}

func TestARealGo2Log(t *testing.T) {
	path, onlyNames := testenv.Shared(t, "logs/go2_legs_in_air.csv"), Robot{}
	for _, j := range go2(t).Joints {
		onlyNames.Joints = append(onlyNames.Joints, Joint{Name: j.Name})
	}
	for _, robot := range []Robot{go2(t), onlyNames} {
		r, err := Open(path, robot, Options{})
		if err != nil {
			t.Fatal(err)
		}
		rows, err := collect(r)
		r.Close()
		if err != nil || len(rows) != 1200 || r.Rows != 1200 || r.End != 5996276*time.Microsecond {
			t.Fatalf("%d rows up to %v, error %v", len(rows), r.End, err)
		}
		if first := rows[0]; first.Position[0] != -0.04713471 || first.Position[11] != -2.411922 || first.Velocity != nil || r.Has.Velocity {
			t.Errorf("the first row is %+v", first)
		}
		if notes := strings.Join(r.Notes(), "\n"); !strings.Contains(notes, "q_des_FL_hip") {
			t.Errorf("notes:\n%s", notes)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(allSensors, uint8(0))
	for _, text := range sameLog {
		f.Add(text, uint8(0))
	}
	options := []Options{{}}
	for _, line := range []string{"--joint-order model", "--rate 100 --decimal comma", "--unit time=ns --unit angle=deg", "--column position=* --column time=#1"} {
		options = append(options, flags(f, line))
	}
	for _, c := range doubtful {
		for i := range options {
			f.Add(c.text[:min(len(c.text), 500)], uint8(i))
		}
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		r, err := newReader(strings.NewReader(text), leg, options[int(choice)%len(options)])
		if err != nil {
			return
		}
		rows, err := collect(r)
		if err != nil || len(rows) != r.Rows || rows[0].Time != r.Start || rows[len(rows)-1].Time != r.End {
			t.Fatalf("%d rows of the %d announced, from %v to %v; error %v", len(rows), r.Rows, r.Start, r.End, err)
		}
		if !slices.IsSortedFunc(rows, func(a, b Row) int { return int(a.Time - b.Time) }) {
			t.Fatal("the time goes back")
		}
	})
}

// BenchmarkReadAnHour reads the positions and velocities of twelve joints at 500 Hz.
func BenchmarkReadAnHour(b *testing.B) {
	path, robot := filepath.Join(b.TempDir(), "hour.csv"), go2(b)
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	w := NewWriter(file)
	w.Text("time")
	for _, j := range robot.Joints {
		w.Text("q_"+j.Name, "dq_"+j.Name)
	}
	for t := time.Duration(0); t < time.Hour; t += 2 * time.Millisecond {
		w.EndRow()
		w.Seconds(t)
		sin, cos := math.Sincos(t.Seconds())
		for _, j := range robot.Joints {
			w.Numbers(math.Round(((j.Lower+j.Upper)/2+sin/2)*1e7)/1e7, math.Round(cos/2*1e7)/1e7)
		}
	}
	if err := errors.Join(w.Flush(), file.Close()); err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		r, err := Open(path, robot, Options{})
		for err == nil {
			_, err = r.Next()
		}
		if !errors.Is(err, io.EOF) {
			b.Fatal(err)
		}
		r.Close()
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "MB-from-system")
}
