package warptest

import (
	"fmt"
	"strings"
	"testing"
)

// StoredPatch is a commit in a writer's chain, read with Git alone.
type StoredPatch struct {
	Commit, Message string
	Body            []byte
}

// Patches returns the patches of every writer in dir, each after its parent.
func Patches(t testing.TB, dir string) (patches []StoredPatch) {
	t.Helper()
	log := Git(t, dir, "log", "-z", "--topo-order", "--reverse", "--format=%H %B", "--glob=refs/warp/*/writers/*")
	for entry := range strings.SplitSeq(log, "\x00") {
		if commit, message, ok := strings.Cut(entry, " "); ok {
			patches = append(patches, StoredPatch{commit, message, GitInput(t, dir, nil, "cat-file", "blob", commit+":patch.cbor")})
		}
	}
	return patches
}

// WriteBlob stores data and returns its id.
func WriteBlob(t testing.TB, dir string, data []byte) string {
	t.Helper()
	return gitID(t, dir, string(data), "hash-object", "-w", "--stdin")
}

// WriteTree stores a tree of one file and returns its id.
func WriteTree(t testing.TB, dir, name, blob string) string {
	t.Helper()
	return gitID(t, dir, "100644 blob "+blob+"\t"+name+"\n", "mktree")
}

// AppendPatch commits any bytes as a writer's next patch, and returns the commit's id.
func AppendPatch(t testing.TB, dir, graph, writer string, lamport uint64, body []byte) string {
	t.Helper()
	blob := WriteBlob(t, dir, body)
	ref := "refs/warp/" + graph + "/writers/" + writer
	args := []string{"commit-tree", WriteTree(t, dir, "patch.cbor", blob)}
	if parent := Git(t, dir, "for-each-ref", "--format=%(objectname)", ref); parent != "" {
		args = append(args, "-p", parent)
	}
	commit := gitID(t, dir, fmt.Sprintf("warp:patch\n\neg-kind: patch\neg-graph: %s\neg-writer: %s\neg-lamport: %d\neg-patch-oid: %s\neg-schema: 3\n",
		graph, writer, lamport, blob), args...)
	Git(t, dir, "update-ref", ref, commit)
	return commit
}

func gitID(t testing.TB, dir, stdin string, args ...string) string {
	t.Helper()
	return strings.TrimSpace(string(GitInput(t, dir, []byte(stdin), args...)))
}
