package app

import (
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestImportsPointDownTheArchitecturesTable(t *testing.T) {
	page, err := os.ReadFile("../docs/architecture.md")
	must(t, err)
	_, table, _ := strings.Cut(string(page), "| Package | Job |")
	table, _, _ = strings.Cut(table, "\n\n")
	rows := map[string]int{}
	for row, line := range strings.Split(table, "\n")[2:] {
		for name := range strings.SplitSeq(strings.Split(line, "|")[1], ",") {
			rows["mpcnode/"+strings.Trim(name, " `")] = row
		}
	}
	rowOf := func(name string) int {
		for folder := name; folder != "."; folder = path.Dir(folder) {
			if row, listed := rows[folder]; listed {
				return row
			}
		}
		t.Errorf("%s is not in the table", name)
		return 0
	}
	list, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "mpcnode/...").Output()
	must(t, err)
	for line := range strings.Lines(string(list)) {
		names := strings.Fields(line)
		row := rowOf(names[0])
		for _, imported := range names[1:] {
			if strings.HasPrefix(imported, "mpcnode/") && rowOf(imported) < row {
				t.Errorf("%s imports %s, which is above it", names[0], imported)
			}
		}
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	link, heading, mark := regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`), regexp.MustCompile(`(?m)^#+ (.*)$`), regexp.MustCompile(`[^\w -]`)
	pages, err := filepath.Glob("../docs/*.md")
	must(t, err)
	for _, page := range append(pages, "../README.md") {
		text, err := os.ReadFile(page)
		must(t, err)
		for _, found := range link.FindAllStringSubmatch(string(text), -1) {
			target, anchor := text, found[2]
			if found[1] != "" {
				target, err = os.ReadFile(filepath.Join(filepath.Dir(page), found[1]))
			}
			named := slices.ContainsFunc(heading.FindAllStringSubmatch(string(target), -1), func(h []string) bool {
				return strings.ReplaceAll(mark.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == anchor
			})
			if found[1] != "" && err != nil || anchor != "" && !named {
				t.Errorf("%s: the link %s leads nowhere", filepath.Base(page), found[0][1:])
			}
		}
	}
}
