//go:build linux

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A fileEvent is a sync of path or, if to is set, its rename.
type fileEvent struct{ path, to string }

var (
	syncCall   = regexp.MustCompile(`f(?:data)?sync\(\d+<([^>]+)>`)
	renameCall = regexp.MustCompile(`rename\w*\([^"]*"([^"]+)"[^"]*"([^"]+)"`)
)

// traced gives the successful syncs and renames of the command and of Git, in the order that they ended.
func traced(t *testing.T, dir string, args ...string) (events []fileEvent) {
	t.Helper()
	strace := os.Getenv("WARPSCHEMA_STRACE")
	if strace == "" {
		t.Skip("set WARPSCHEMA_STRACE to the path of strace")
	}
	log := filepath.Join(t.TempDir(), "trace")
	options := []string{"-f", "-y", "-z", "-s", "4096", "-o", log, "-e", "trace=/^(f(data)?sync|rename.*)$", "schema"}
	if out, err := command(dir, strace, append(options, args...)...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	absolute := func(path string) string {
		if filepath.IsAbs(path) {
			return filepath.Clean(path)
		}
		return filepath.Join(dir, path)
	}
	for line := range strings.Lines(readFile(t, log)) {
		if m := syncCall.FindStringSubmatch(line); m != nil {
			events = append(events, fileEvent{path: m[1]})
		} else if m := renameCall.FindStringSubmatch(line); m != nil {
			events = append(events, fileEvent{absolute(m[1]), absolute(m[2])})
		}
	}
	return events
}

// durableAt gives the index of the event after which a new file would outlive a power cut.
func durableAt(t *testing.T, events []fileEvent, file string) (renamed, durable int) {
	t.Helper()
	renamed = slices.IndexFunc(events, func(e fileEvent) bool { return e.to == file })
	if renamed < 0 || !slices.Contains(events[:renamed], fileEvent{path: events[renamed].path}) {
		t.Fatalf("%s was not synced and then renamed into place: %q", file, events)
	}
	after := slices.Index(events[renamed:], fileEvent{path: filepath.Dir(file)})
	if after < 0 {
		t.Fatalf("the directory of %s was not synced after the rename: %q", file, events)
	}
	return renamed, renamed + after
}

func TestObjectsAreOnDiskBeforeARefNamesThem(t *testing.T) {
	t.Parallel()
	dir, err := filepath.EvalSymlinks(storeWithSecrets(t, 3))
	if err != nil {
		t.Fatal(err)
	}
	const writer = "refs/warp/default/writers/traced"
	for _, c := range []struct{ args, refs []string }{
		{[]string{"load", "more.jsonl"}, []string{writer}},
		{[]string{"apply", "v2.pg", "--allow-data-loss"}, []string{schemaHead, writer}},
	} {
		old := strings.Fields(gitIn(t, dir, "for-each-ref", "--format=^%(objectname)"))
		events := traced(t, dir, append(c.args, "--writer=traced")...)
		previous := 0
		for _, ref := range c.refs {
			moved, durable := durableAt(t, events, filepath.Join(dir, ".git", ref))
			if moved < previous {
				t.Errorf("%s moved before the version that calls for it was on disk", ref)
			}
			previous = durable
			objects := strings.Fields(gitIn(t, dir, append([]string{"rev-list", "--objects", "--no-object-names", ref}, old...)...))
			if len(objects) < 3 {
				t.Fatalf("%s gained only %q", ref, objects)
			}
			for _, id := range objects {
				if _, durable := durableAt(t, events, filepath.Join(dir, ".git/objects", id[:2], id[2:])); durable > moved {
					t.Errorf("%s moved before object %s was on disk", ref, id)
				}
			}
		}
	}

	events := traced(t, dir, "compact", "--into", "new")
	if renamed, _ := durableAt(t, events, filepath.Join(dir, "new")); renamed != len(events)-2 {
		t.Errorf("the new store appeared before it was whole: %q", events)
	}
}
