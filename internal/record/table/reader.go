package table

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"
)

// Row is what the sensors read at one time, in SI units. A sensor is nil if the log lacks it, or if this
// row does, as in logs that merge several topics. Values may be NaN or infinite, if the file says so.
type Row struct {
	Line int
	// Time is on the log's own clock. It may repeat, but never goes back.
	Time time.Duration

	Position, Velocity, Effort []float64 // in the order of Robot.Joints
	Orientation                []float64 // a quaternion x, y, z, w, as it was logged
	Gyro, Acceleration         []float64 // x, y, z
	FootForce                  []float64 // in the order of Robot.Feet
}

// Reader streams the rows of a log.
type Reader struct {
	// Rows is how many there are, and Start and End are the times of the first and the last.
	Rows       int
	Start, End time.Duration
	// Has says which sensors have columns, besides the positions.
	Has struct{ Velocity, Effort, Orientation, Gyro, Acceleration, FootForce bool }

	format
	path    string
	close   func() error
	robot   Robot
	notes   notes
	samples *samples
	row     Row
}

// Open checks a whole log and returns a reader at its first row. Errors name the file.
func Open(path string, robot Robot, options Options) (*Reader, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: a log must be a regular file, as it is read twice", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := newReader(file, robot, options)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r.path, r.close = path, file.Close
	return r, nil
}

func newReader(file io.ReaderAt, robot Robot, options Options) (_ *Reader, err error) {
	if len(robot.Joints) == 0 {
		return nil, errors.New("the robot has no joints")
	}
	if err := options.check(); err != nil {
		return nil, err
	}
	r := &Reader{format: format{file: file, rate: options.Rate}, robot: robot}
	m := matcher{lexicon: newLexicon(&r.robot), options: &options, notes: &r.notes}
	if r.header, err = findHeader(file, m.known); err != nil {
		return nil, err
	}
	labels, err := r.findData()
	if err != nil {
		return nil, err
	}
	m.names, m.first = r.header.names, r.first
	if r.layout, err = m.match(); err != nil {
		return nil, err
	}
	for _, columns := range r.layout {
		for i, c := range columns {
			if u, ok := m.measure(c.meaning).unit(words(cell(labels, c.at))); ok && c.unit.scale == 0 {
				columns[i].unit = u
			}
		}
	}
	if r.notation, err = r.findNotation(options.Decimal); err != nil {
		return nil, err
	}
	if err := r.survey(&options, m.lexicon); err != nil {
		return nil, err
	}
	for q, has := range map[quantity]*bool{velocity: &r.Has.Velocity, effort: &r.Has.Effort, orientation: &r.Has.Orientation,
		gyro: &r.Has.Gyro, acceleration: &r.Has.Acceleration, footForce: &r.Has.FootForce} {
		*has = len(r.layout[q]) > 0
	}
	r.samples = newSamples(&r.format)
	return r, nil
}

// findData finds the first row of data. It returns the row before, which may have units.
func (r *Reader) findData() (labels []string, err error) {
	for rows := newRows(r.file, &r.header); ; {
		cells, err := rows.next()
		if errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("there are no numbers after the header on line %d", r.header.line)
		} else if err != nil {
			return nil, err
		}
		if isData(cells) {
			r.first = slices.Clone(cells)
			return labels, nil
		}
		labels = slices.Clone(cells)
	}
}

// findNotation reads until a number shows which the decimal mark is.
func (r *Reader) findNotation(option string) (notation, error) {
	if option != "" {
		return map[string]notation{"point": '.', "comma": ','}[option], nil
	}
	var doubt error
	rows, columns := newRows(r.file, &r.header), slices.Concat(r.layout[:jointName]...)
	for {
		cells, err := rows.next()
		if errors.Is(err, io.EOF) {
			return '.', doubt
		} else if err != nil {
			return 0, err
		} else if !isData(cells) {
			continue
		}
		for _, c := range columns {
			text := cell(cells, c.at)
			if mark := decimalMark(text); mark != 0 {
				return notation(mark), nil
			}
			if doubt == nil && eitherWay.MatchString(text) && (r.header.separator == ';' || strings.Contains(text, ",")) {
				doubt = fmt.Errorf("line %d: %q may have decimals or thousands; say which the decimal mark is with --decimal point or --decimal comma", rows.line, text)
			}
		}
	}
}

// survey reads the whole file, and settles its units.
func (r *Reader) survey(options *Options, names *lexicon) error {
	s, e := newSamples(&r.format), newEvidence(&r.robot)
	for err := s.next(); !errors.Is(err, io.EOF); err = s.next() {
		if err != nil {
			return err
		}
		e.add(s)
	}
	if err := e.check(s); err != nil {
		return err
	}
	if err := r.settle(e, options, names); err != nil {
		return err
	}
	if s.note(&r.notes); e.repeats.count > 0 {
		r.notes.add("%v: the time is the same as before", e.repeats)
	}
	start, startFits := e.first.in(r.secondsPerUnit(e.first))
	end, endFits := e.last.in(r.secondsPerUnit(e.last))
	if !startFits || !endFits {
		return fmt.Errorf("the times reach beyond the year 2115; check their unit, with %s", duration.choices())
	}
	r.Rows, r.Start, r.End = e.rows, start, end
	return nil
}

// Notes returns what was assumed, left out or not found, as phrases to show to the user.
func (r *Reader) Notes() []string { return r.notes }

// Next returns the next row, which is valid until the next call, or io.EOF after the last.
// Rows that were added to the file since Open are not read.
func (r *Reader) Next() (*Row, error) {
	s := r.samples
	if s.count-s.backwards.count == r.Rows {
		return nil, io.EOF
	}
	if err := s.next(); err != nil {
		return nil, fmt.Errorf("%s has changed since it was opened: %s", r.path, err.Error())
	}
	for q, values := range s.values {
		for i := range values {
			if scale := r.layout[q][i].unit.scale; scale != 0 { // a quaternion has no unit
				values[i] *= scale
			}
		}
	}
	t, _ := s.time.in(r.secondsPerUnit(s.time)) // it lies between Start and End
	v := &s.values
	r.row = Row{s.rows.line, t, v[position], v[velocity], v[effort], v[orientation], v[gyro], v[acceleration], v[footForce]}
	return &r.row, nil
}

// Close closes the file.
func (r *Reader) Close() error { return r.close() }
