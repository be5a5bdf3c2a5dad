package dds

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// The ids are those in the type information that the maker's SDK ships.
func TestGo2TypesHaveTheMakersIDs(t *testing.T) {
	source, err := os.ReadFile("go2.c")
	if err != nil {
		t.Fatal(err)
	}
	for name, ids := range map[string][2]string{
		"LowCmd_":   {"f1832876ceec9737d69f6ed62a3f63", "f252cc8eb0d427d692aa2b20a90540"},
		"LowState_": {"f1853a99e23d0daa1610b65c526b40", "f208f239c471d3a27e67e7c7723184"},
	} {
		information := regexp.MustCompile(`(?s)#define TYPE_INFO_CDR_unitree_go_msg_dds__` + name + ` .*?\}`).Find(source)
		hex := regexp.MustCompile(`0x|[, \\\n]`).ReplaceAllString(string(information), "")
		for _, id := range ids {
			if !strings.Contains(hex, id) {
				t.Errorf("the type information of %s lacks the id %s", name, id)
			}
		}
	}
}
