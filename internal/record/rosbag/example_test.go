package rosbag_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	folder, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "run.bag")

	gait := &msg.String{Data: "trot"}
	ring := rosbag.NewRing("command", 1<<20)
	gaits := ring.Channel(rosbag.Topic{Name: "/gait", Type: gait.Type()})
	writer, err := rosbag.Create(path)
	check(err)
	recorder := rosbag.Record(writer, func(err error) { log.Print(err) }, ring)
	gaits.Put(2e9, gait) // in the control loop
	check(recorder.Close())

	bag, err := rosbag.Open(path)
	check(err)
	defer bag.Close()
	m, err := bag.Read(rosbag.Query{Order: rosbag.AsWritten}).Next()
	check(err)
	var got msg.String
	check(m.Decode(&got))
	fmt.Println(m.Connection.Name, m.Time, got.Data)
	// Output: /gait 2000000000 trot
}
